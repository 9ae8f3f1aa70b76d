import { fieldOf } from "../engine/matching/paths.js";
import { Selector } from "../engine/matching/selector.js";
import { toNumber } from "../engine/matching/values.js";
import { SECOND } from "../lib/duration.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Board, ContestWords, Standing } from "../model/config/board.js";
import { AnyOf, type EventView, type Serialized } from "../model/events/event.js";
import { withoutContacts } from "../providers/core/private-fields.js";
import type { Participant, Provider } from "../providers/core/provider.js";
import { shortText } from "../providers/core/state.js";
import { providerNamed } from "../providers/registry.js";
import { parseEventInContext } from "./parse-event.js";
import { type Revision, routerOf } from "./revision.js";

/** The settings of a board that decide how events are scored. */
export type Ranking = Pick<Board, "filterId" | "per" | "measure" | "field"> & {
  /** When the board was last reset, or 0. */
  resetAt: number;
  /** When each source was last wiped, or 0. */
  wipes: Record<string, number>;
};

type Scorable = Serialized<EventView> & { sourceId: string };

/** What a list of events adds to one board, in the order of the events. */
export interface Scores {
  points: Standing[];
  /** The provider's words for wins and losses, if the events were contests between two sides. */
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
    const [selector, provider] = [Selector.of(filter), providerNamed(source.provider)];
    // For playtime, a filter of other events, such as kills, only gives the source and the delay.
    const isOtherType =
      board.measure === "playtime" && selector.outOfScope(source.id, event.type) === "type";
    if (!isOtherType && !selector.passes(event)) continue;
    if (board.measure === "playtime")
      scorePlaytime(scores, event, provider, [board.resetAt, board.wipes[source.id] ?? 0]);
    else score(scores, board, event, provider);
  }
  return scores;
}

/** Returns the standing with `point` added to it, or `point` itself if there was no standing. */
export function withPoint(
  measure: Board["measure"],
  old: Standing | undefined,
  point: Standing,
): Standing {
  if (!old) return point;
  const [previous, added] = [old.figure, point.figure];
  const figure =
    previous === null || added === null
      ? (previous ?? added)
      : measure === "max"
        ? Math.max(previous, added)
        : previous + added;
  return { key: old.key, name: point.name, figure, losses: old.losses + point.losses };
}

function score(
  scores: Scores,
  { per, measure, field }: Ranking,
  event: EventView,
  { contest, participants = [], subjectFields }: Provider,
): void {
  const has = (fieldPath: string): boolean => textAt(event, fieldPath) !== undefined;
  const path = per ?? subjectFields.find(has) ?? participants.find(({ name }) => has(name))?.name;
  if (!path) return;
  const add = (fieldPath: string, key: string, figure: number | null, losses: number): void => {
    const name = textAt(event, namePathOf(participants, fieldPath)) ?? key;
    // Unless the board's `per` chose this field, hide contact details such as email addresses.
    scores.points.push({ key, name: per ? name : withoutContacts(name), figure, losses });
  };

  const isCount = measure === "count" || measure === "kd";
  if (measure === "kd" && contest?.type !== event.type) return;
  const loserPath = contest?.type === event.type ? loserPathOf(contest, path) : undefined;
  const winner = textAt(event, path);
  const loser = loserPath && textAt(event, loserPath);
  const figure = isCount ? 1 : Number(toNumber(fieldOf(event, field ?? "$")));
  // If the winner is also the loser, as in a suicide, only the loss counts.
  if (winner && winner !== loser && Math.abs(figure) <= Number.MAX_SAFE_INTEGER)
    add(path, winner, figure, 0);
  if (!loserPath || !isCount) return;
  if (loser) add(loserPath, loser, null, 1);
  scores.words = contest?.words;
}

/** The figure is in seconds. A session counts only from the last of `restarts` that lies within it. */
function scorePlaytime(
  scores: Scores,
  event: EventView,
  { players }: Provider,
  restarts: readonly number[],
): void {
  const activity = players?.activityOf(event);
  if (activity?.kind !== "leave" || !activity.playtimeMs) return;
  const { id, name = id } = activity.player;
  const sinceRestarts = restarts.map((time) => event.receivedAt - time).filter((ms) => ms >= 0);
  const playedMs = Math.min(activity.playtimeMs, ...sinceRestarts);
  scores.points.push({ key: id, name, figure: Math.round(playedMs / SECOND), losses: 0 });
}

function textAt(event: EventView, path: string): string | undefined {
  const value = fieldOf(event, path);
  return shortText(value instanceof AnyOf ? value[0] : value);
}

/** Returns the path of a participant's name if `path` is one of its ids, and otherwise `path`. */
function namePathOf(participants: readonly Participant[], path: string): string {
  for (const { name, ids } of participants) if (ids.includes(path)) return name;
  return path;
}

/** Returns the loser's field that corresponds to the winner's field at `path`. */
function loserPathOf(
  { winner, loser }: NonNullable<Provider["contest"]>,
  path: string,
): string | undefined {
  return path === winner.name ? loser.name : loser.ids[winner.ids.indexOf(path)];
}
