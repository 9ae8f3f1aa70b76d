import type { ApiFilter, Rebound, Route, WithWarnings } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { itemChanges } from "../forms/merge.js";
import { changedFields, type FilterEditState, fieldsOf } from "./draft.js";
import type { FeedStart } from "./feed-start.js";

export function destinationsOf(routes: readonly Route[], filterId: string | undefined): string[] {
  const own = routes.filter((route) => filterId && route.filterId === filterId);
  return [...new Set(own.flatMap((route) => route.destinationIds))];
}

/** By destination id, the only sources whose events the filter's bindings bring there. */
export function sourceLimitsOf(
  routes: readonly Route[],
  filterId: string | undefined,
): Map<string, string[]> {
  const limits = new Map<string, string[]>();
  for (const destinationId of destinationsOf(routes, filterId)) {
    const sourceIds = routes
      .filter(
        (route) => route.filterId === filterId && route.destinationIds.includes(destinationId),
      )
      .map(({ sourceId }) => sourceId);
    if (sourceIds.every((id) => id !== undefined)) limits.set(destinationId, sourceIds);
  }
  return limits;
}

/**
 * Saves the user's changes to the filter and its bindings in one request. Rejects with `Conflict`
 * if the stored filter has changed since `base`.
 */
export async function saveFilter(
  workspace: WorkspaceClient,
  filterId: string | undefined,
  { draft, base }: FilterEditState,
  feed: FeedStart | undefined,
): Promise<Rebound & WithWarnings> {
  const filter = filterId
    ? changedFields(draft, base.draft)
    : { name: draft.name, feed: feed?.name, ...fieldsOf(draft, feed?.fields) };
  const { added, removed: unbind } = itemChanges(base.draft.destinationIds, draft.destinationIds);
  const bind = [...added, ...draft.openedIds.filter((id) => draft.destinationIds.includes(id))];
  if (bind.length + unbind.length > 0) {
    // The form's own choice of a source is the only limit that a new binding should have.
    const keepCatchAlls = !draft.replacesCatchAlls;
    const request = { filterId, filter, bind, unbind, allSources: true, keepCatchAlls };
    return workspace.send("POST", "bindings", request, base.etag);
  }
  // Without binding changes, use the filter endpoints, which do not need the `routes:write` scope.
  const stored = await (filterId
    ? workspace.send<ApiFilter & WithWarnings>("PATCH", `filters/${filterId}`, filter, base.etag)
    : workspace.send<ApiFilter & WithWarnings>("POST", "filters", filter));
  return { ...stored, filterId: stored.id };
}
