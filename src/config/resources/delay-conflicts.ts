import { matchesEventPattern, splitEventPattern } from "../../engine/matching/event-pattern.js";
import { durationMs } from "../../lib/duration.js";
import type { Board } from "../../model/config/board.js";
import type { Destination } from "../../model/config/destination.js";
import type { Filter } from "../../model/config/filter.js";
import type { Route } from "../../model/config/route.js";
import type { Workspace } from "../../model/config/workspace.js";
import { likelySenders } from "../validation/typed/fields.js";

/** Two bindings, where one posts events earlier than the other's delay allows. */
export interface DelayConflict {
  /** The filter that posts first. Undefined for a binding without a saved filter. */
  early: Filter | undefined;
  /** Set if it is a board of that filter that shows the events first. */
  board: Board | undefined;
  delayed: Filter;
  /** Where each of the two posts. Undefined if that is the same destination. */
  places: { early: Destination; delayed: Destination } | undefined;
}

/** One route at one of its destinations, or a board. */
interface RouteEnd {
  route: Pick<Route, "sourceId">;
  board?: Board;
  filter: Filter | undefined;
  destination: Destination;
  delayMs: number;
}

/** A reply has no space for more. The next ones show once these are resolved. */
const MAX_CONFLICTS = 3;

const routeEnds = new WeakMap<Workspace, RouteEnd[]>();

/** Returns the delay conflicts that involve any of these filters. */
export function delayConflictsOf(
  workspace: Workspace,
  ...filters: readonly Filter[]
): DelayConflict[] {
  return conflictsOf(workspace, ({ filter }) => filters.some(({ id }) => id === filter?.id));
}

/** Returns the delay conflicts in which this destination gets events early. */
export function delayConflictsAt(workspace: Workspace, destinationId: string): DelayConflict[] {
  return conflictsOf(
    workspace,
    ({ destination }, isEarly) => isEarly && destination.id === destinationId,
  );
}

/** `format` lets chat escape the names, and show channels as mentions. */
export function describeDelayConflict(
  { early, board, delayed, places }: DelayConflict,
  format = { text: (text: string) => text, place: ({ name }: Destination) => name },
): string {
  const name = early ? `"${format.text(early.name)}"` : "A binding without a filter";
  const action = board
    ? `The board "${format.text(board.name)}" of ${name} counts`
    : `${name} posts`;
  const when = early?.delay ? `after ${early.delay}` : "at once";
  const what = `what "${format.text(delayed.name)}" holds back for ${delayed.delay}`;
  if (!places) return `${action} ${when} ${what} in the same channel, and so gives it away.`;
  // Permissions do not tell staff from players: many servers show no channel to @everyone.
  return `${action} ${when} in ${format.place(places.early)} ${what} in ${format.place(places.delayed)}, and so gives it away, unless only staff can read ${format.place(places.early)}.`;
}

/**
 * A conflict within one destination is always a mistake, so the first is returned alone. A conflict
 * across channels may be intended, so several are returned: a staff channel must not hide a public one.
 */
function conflictsOf(
  workspace: Workspace,
  isInvolved: (end: RouteEnd, isEarly: boolean) => boolean,
): DelayConflict[] {
  if (!workspace.filters.some(({ delay }) => delay)) return [];
  const across = new Map<string, DelayConflict>();
  for (const [early, late] of pairsOf(workspace, isInvolved)) {
    if (!late.filter || late.board) continue;
    const filters = { early: early.filter, board: early.board, delayed: late.filter };
    if (early.destination === late.destination) {
      if (overlap(early, late)) return [{ ...filters, places: undefined }];
      continue;
    }
    const key = (early.filter ?? early.destination).id;
    if (across.size === MAX_CONFLICTS || across.has(key)) continue;
    if (isForStaff(early) || ![early, late].every(isInDiscord) || !overlap(early, late)) continue;
    if (!shareSender(workspace, early, late)) continue;
    across.set(key, {
      ...filters,
      places: { early: early.destination, delayed: late.destination },
    });
  }
  return [...across.values()];
}

/** The longest delay comes first, so that matching it resolves all conflicts of an early filter. */
function* pairsOf(
  workspace: Workspace,
  isInvolved: (end: RouteEnd, isEarly: boolean) => boolean,
): Generator<[early: RouteEnd, late: RouteEnd]> {
  const all = routeEndsOf(workspace);
  const involvedIfEarly = all.filter((end) => isInvolved(end, true));
  for (const late of all.filter(({ delayMs }) => delayMs > 0)) {
    for (const early of isInvolved(late, false) ? all : involvedIfEarly) {
      if (early.delayMs < late.delayMs) yield [early, late];
    }
  }
}

function routeEndsOf(workspace: Workspace): RouteEnd[] {
  const cached = routeEnds.get(workspace);
  if (cached) return cached;
  const filters = new Map(workspace.filters.map((each) => [each.id, each]));
  const destinations = new Map(workspace.destinations.map((each) => [each.id, each]));
  const endsOf = (route: Route | Board, destinationIds: readonly string[]): RouteEnd[] => {
    const filter = filters.get(route.filterId ?? "");
    const delayMs = durationMs(filter?.delay);
    return destinationIds
      .flatMap((id) => destinations.get(id) ?? [])
      .map((destination) => ({ route, filter, destination, delayMs }));
  };
  const ends = [
    ...workspace.routes.flatMap((route) => endsOf(route, route.destinationIds)),
    // Playtime tells nothing of the filter's own events.
    ...workspace.boards
      .filter(({ measure }) => measure !== "playtime")
      .flatMap((board) => endsOf(board, [board.destinationId]).map((end) => ({ ...end, board }))),
  ].sort((one, other) => other.delayMs - one.delayMs);
  routeEnds.set(workspace, ends);
  return ends;
}

/** Posts from which moderators look players up are meant to be seen before the public ones. */
function isForStaff({ filter, board }: RouteEnd): boolean {
  return !board && Array.isArray(filter?.style.buttons) && filter.style.buttons.includes("lookup");
}

function isInDiscord({ destination: { type } }: RouteEnd): boolean {
  return type === "channel" || type === "discord-webhook";
}

function sourceIdOf({ route, filter }: RouteEnd): string | undefined {
  return route.sourceId ?? filter?.sourceId;
}

/** Whether two bindings can match the same event, judging only by source and event type. */
function overlap(...pair: [RouteEnd, RouteEnd]): boolean {
  const [source, otherSource] = pair.map(sourceIdOf);
  const [one = "*", other = "*"] = pair.map(({ filter }) => filter?.event);
  const covers = (pattern: string, list: string): boolean =>
    splitEventPattern(list).some((item) => matchesEventPattern(pattern, item));
  return (
    (!source || !otherSource || source === otherSource) &&
    (covers(one, other) || covers(other, one))
  );
}

/** A channel that gets everything from an SSH source, say, gives no kill away. */
function shareSender({ sources }: Workspace, ...pair: [RouteEnd, RouteEnd]): boolean {
  const sourceId = pair.map(sourceIdOf).find((id) => id !== undefined);
  return (
    sourceId === undefined ||
    pair.every(
      (end) =>
        sourceIdOf(end) !== undefined ||
        likelySenders(sources, { event: end.filter?.event }).some(({ id }) => id === sourceId),
    )
  );
}
