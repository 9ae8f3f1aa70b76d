// A binding can be limited to one source, and so can its filter. If the two name different sources,
// the binding posts nothing.
import { UserError } from "../../lib/errors.js";
import type { Filter } from "../../model/config/filter.js";
import type { Workspace } from "../../model/config/workspace.js";
import { referrersOf } from "./referrers.js";

/** The names of the filter's destinations whose bindings are all limited to other sources. */
export function unreachableDestinationsOf(
  workspace: Workspace,
  { id, sourceId }: Filter,
): string[] {
  if (sourceId === undefined) return [];
  const routes = referrersOf(workspace, "routes", id);
  const reached = new Set(
    routes.flatMap((route) =>
      (route.sourceId ?? sourceId) === sourceId ? route.destinationIds : [],
    ),
  );
  const bound = new Set(routes.flatMap((route) => route.destinationIds));
  return workspace.destinations
    .filter((destination) => bound.has(destination.id) && !reached.has(destination.id))
    .map(({ name }) => name);
}

/** Refuses a change of the filter's source after which none of its bindings could post. */
export function requireReachableSource(before: Workspace, after: Workspace, filter: Filter): void {
  const { id, name, sourceId } = filter;
  const routes = referrersOf(after, "routes", id);
  const isChanged = before.filters.find((each) => each.id === id)?.sourceId !== sourceId;
  const isReachable = routes.some((route) => (route.sourceId ?? sourceId) === sourceId);
  if (!isChanged || !sourceId || routes.length === 0 || isReachable) return;
  throw new UserError(
    `"${name}" is bound only for another source, so it would post nothing. First open its binding to every source (in chat: /relay bind with source:all).`,
    "VALIDATION_ERROR",
    ["sourceId"],
  );
}
