import { fieldReader } from "../matching/paths.js";
import { Selector } from "../matching/selector.js";
import { toNumber } from "../matching/values.js";
import type { Board, ContestWords, Standing } from "../model/board.js";
import { AnyOf, type EventView, type Written } from "../model/event.js";
import { shortText } from "../providers/memory.js";
import { withoutContacts } from "../providers/private-fields.js";
import type { Participant, Provider } from "../providers/provider.js";
import { providerNamed } from "../providers/registry.js";
import { spend } from "../scheduling/effort.js";
import { openedUnder } from "./opened.js";
import { type Revision, routerOf } from "./revision.js";

export type Ranking = Pick<Board, "filterId" | "sourceId" | "per" | "measure" | "field">;

type Scorable = Written<EventView> & { sourceId: string };

/** What some events add to one board, in their order. */
export interface Scores {
  points: Standing[];
  words?: ContestWords | undefined;
}

/** For each board. An event is parsed once for all of them. */
export function scoresOf(
  revision: Revision,
  boards: readonly Ranking[],
  events: readonly Scorable[],
): Scores[] {
  const { routing } = routerOf(revision);
  const filters = boards.map(({ filterId }) => routing.filters.find(({ id }) => id === filterId));
  const all = boards.map((): Scores => ({ points: [] }));
  for (const stored of events) {
    const { sourceId } = stored;
    const source = routing.sources?.find(({ id }) => id === sourceId);
    if (!source) continue;
    let event: EventView | undefined;
    for (const [index, board] of boards.entries()) {
      const [filter, scores] = [filters[index], all[index]];
      if (!filter || !scores || (board.sourceId ?? sourceId) !== sourceId) continue;
      const selector = Selector.of(filter);
      spend(300);
      if (selector.outOfScope(sourceId, stored.type)) continue;
      event ??= openedUnder(routing, sourceId, stored);
      if (selector.passes(event)) score(scores, board, event, providerNamed(source.provider));
    }
  }
  return all;
}

/** A standing with one more point. */
export function withPoint(
  measure: Board["measure"],
  old: Standing | undefined,
  point: Standing,
): Standing {
  if (!old) return point;
  const [had, adds] = [old.figure, point.figure];
  const figure =
    had === null || adds === null
      ? (had ?? adds)
      : measure === "max"
        ? Math.max(had, adds)
        : had + adds;
  return { key: old.key, name: point.name, figure, losses: old.losses + point.losses };
}

function score(
  scores: Scores,
  { per, measure, field }: Ranking,
  event: EventView,
  provider: Provider,
): void {
  const read = fieldReader(event);
  const text = (path: string): string | undefined => {
    const value = read(path);
    return shortText(value instanceof AnyOf ? value[0] : value);
  };
  const { contest, participants = [], subjectFields } = provider;
  const path = per ?? subjectFields.find(text) ?? participants.find(({ name }) => text(name))?.name;
  if (!path) return;
  const standingAt = (at: string, figure: number | null, losses = 0): Standing[] => {
    const key = text(at);
    if (key === undefined) return [];
    const name = text(participants.find(({ ids }) => ids.includes(at))?.name ?? at) ?? key;
    // Nobody has chosen to show a subject that is an address to write to.
    return [{ key, name: per ? name : withoutContacts(name), figure, losses }];
  };

  const loserPath =
    contest?.type === event.type
      ? pathsOf(contest.loser)[pathsOf(contest.winner).indexOf(path)]
      : undefined;
  // Beating oneself is only a loss.
  const isWin = !loserPath || text(loserPath) !== text(path);
  const figure = measure === "count" ? 1 : Number(toNumber(read(field ?? "$")));
  if (isWin && Math.abs(figure) <= Number.MAX_SAFE_INTEGER)
    scores.points.push(...standingAt(path, figure));
  if (!loserPath || measure !== "count") return;
  scores.points.push(...standingAt(loserPath, null, 1));
  scores.words = contest?.words;
}

function pathsOf({ name, ids }: Participant): string[] {
  return [name, ...ids];
}
