import { fieldOf } from "../engine/matching/paths.js";
import { Selector } from "../engine/matching/selector.js";
import { toNumber } from "../engine/matching/values.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Board, ContestWords, Standing } from "../model/config/board.js";
import { AnyOf, type EventView, type Serialized } from "../model/events/event.js";
import { withoutContacts } from "../providers/core/private-fields.js";
import type { Participant, Provider } from "../providers/core/provider.js";
import { shortText } from "../providers/core/state.js";
import { providerNamed } from "../providers/registry.js";
import { parseEventInContext } from "./parse-event.js";
import { type Revision, routerOf } from "./revision.js";

export type Ranking = Pick<Board, "filterId" | "per" | "measure" | "field">;

type Scorable = Serialized<EventView> & { sourceId: string };

/** What some events add to one board, in their order. */
export interface Scores {
  points: Standing[];
  words?: ContestWords | undefined;
}

export function scoresOf(revision: Revision, board: Ranking, events: readonly Scorable[]): Scores {
  const { routing } = routerOf(revision);
  const filter = routing.filters.find(({ id }) => id === board.filterId);
  const scores: Scores = { points: [] };
  for (const stored of events) {
    const source = routing.sources?.find(({ id }) => id === stored.sourceId);
    if (!filter || !source) continue;
    chargeCpu(300);
    const event = parseEventInContext(routing, source.id, stored);
    if (Selector.of(filter).passes(event))
      score(scores, board, event, providerNamed(source.provider));
  }
  return scores;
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
  { contest, participants = [], subjectFields }: Provider,
): void {
  const has = (at: string): boolean => textAt(event, at) !== undefined;
  const path = per ?? subjectFields.find(has) ?? participants.find(({ name }) => has(name))?.name;
  if (!path) return;
  const add = (at: string, key: string, figure: number | null, losses: number): void => {
    const name = textAt(event, namePathOf(participants, at)) ?? key;
    // Nobody has chosen to show a subject that is an address to write to.
    scores.points.push({ key, name: per ? name : withoutContacts(name), figure, losses });
  };

  const loserPath = contest?.type === event.type ? loserPathOf(contest, path) : undefined;
  const winner = textAt(event, path);
  const loser = loserPath && textAt(event, loserPath);
  const figure = measure === "count" ? 1 : Number(toNumber(fieldOf(event, field ?? "$")));
  // Beating oneself is only a loss.
  if (winner && winner !== loser && Math.abs(figure) <= Number.MAX_SAFE_INTEGER)
    add(path, winner, figure, 0);
  if (!loserPath || measure !== "count") return;
  if (loser) add(loserPath, loser, null, 1);
  scores.words = contest?.words;
}

function textAt(event: EventView, path: string): string | undefined {
  const value = fieldOf(event, path);
  return shortText(value instanceof AnyOf ? value[0] : value);
}

/** A participant's id is shown as their name. */
function namePathOf(participants: readonly Participant[], path: string): string {
  for (const { name, ids } of participants) if (ids.includes(path)) return name;
  return path;
}

/** The field that says of the loser what `path` says of the winner. */
function loserPathOf(
  { winner, loser }: NonNullable<Provider["contest"]>,
  path: string,
): string | undefined {
  return path === winner.name ? loser.name : loser.ids[winner.ids.indexOf(path)];
}
