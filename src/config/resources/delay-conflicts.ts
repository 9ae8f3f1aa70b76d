import { matchesEventPattern, splitEventPattern } from "../../engine/matching/event-pattern.js";
import { durationMs } from "../../lib/duration.js";
import type { Filter } from "../../model/config/filter.js";
import type { Route } from "../../model/config/route.js";
import type { Workspace } from "../../model/config/workspace.js";
import { referrersOf } from "./referrers.js";

/**
 * Two bindings of one destination, where one posts events earlier than the other's delay allows.
 */
export interface DelayConflict {
  /** The filter that posts first. Undefined for a binding without a saved filter. */
  early: Filter | undefined;
  delayed: Filter;
}

/** Returns the first delay conflict that involves this filter, at any destination or at one. */
export function delayConflictOf(
  workspace: Workspace,
  filter: Filter,
  destinationId?: string,
): DelayConflict | undefined {
  if (!workspace.filters.some(({ delay }) => delay)) return undefined;
  for (const route of referrersOf(workspace, "routes", filter.id)) {
    const destinationIds = route.destinationIds.filter(
      (id) => destinationId === undefined || id === destinationId,
    );
    for (const other of destinationIds.flatMap((id) => referrersOf(workspace, "routes", id))) {
      const otherFilter = workspace.filters.find(({ id }) => id === other.filterId);
      const leadMs = durationMs(otherFilter?.delay) - durationMs(filter.delay);
      if (leadMs === 0 || !overlap([route, filter], [other, otherFilter])) continue;
      return leadMs > 0 && otherFilter
        ? { early: filter, delayed: otherFilter }
        : { early: otherFilter, delayed: filter };
    }
  }
  return undefined;
}

/** Returns the first delay conflict between two bindings of this destination. */
export function delayConflictAt(
  workspace: Workspace,
  destinationId: string,
): DelayConflict | undefined {
  const bound = new Set(
    referrersOf(workspace, "routes", destinationId).map(({ filterId }) => filterId),
  );
  for (const filter of workspace.filters.filter(({ id, delay }) => delay && bound.has(id))) {
    const conflict = delayConflictOf(workspace, filter, destinationId);
    if (conflict) return conflict;
  }
  return undefined;
}

export function describeDelayConflict({ early, delayed }: DelayConflict): string {
  const name = early ? `"${early.name}"` : "A binding without a filter";
  const when = early?.delay ? `after ${early.delay}` : "at once";
  return `${name} posts ${when} what "${delayed.name}" holds back for ${delayed.delay} in the same channel, and so gives it away.`;
}

/** Whether two bindings can match the same event, judging only by source and event type. */
function overlap(...pair: [[Route, Filter | undefined], [Route, Filter | undefined]]): boolean {
  const [source, otherSource] = pair.map(([route, filter]) => route.sourceId ?? filter?.sourceId);
  const [one = "*", other = "*"] = pair.map(([, filter]) => filter?.event);
  const covers = (pattern: string, list: string): boolean =>
    splitEventPattern(list).some((item) => matchesEventPattern(pattern, item));
  return (
    (!source || !otherSource || source === otherSource) &&
    (covers(one, other) || covers(other, one))
  );
}
