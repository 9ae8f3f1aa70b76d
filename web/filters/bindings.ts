import type { ApiFilter, Rebound, Route, WithWarnings } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { itemChanges } from "../parts/merge.js";
import { changedFields, type FilterEditState, fieldsOf } from "./draft.js";

export function destinationsOf(routes: readonly Route[], filterId: string | undefined): string[] {
  const own = routes.filter((route) => filterId && route.filterId === filterId);
  return [...new Set(own.flatMap((route) => route.destinationIds))];
}

/**
 * Saves the user's changes to the filter and its bindings in one request. Rejects with `Conflict`
 * if the stored filter has changed since `base`.
 */
export async function saveFilter(
  workspace: WorkspaceClient,
  filterId: string | undefined,
  { draft, base }: FilterEditState,
): Promise<Rebound & WithWarnings> {
  const filter = filterId
    ? changedFields(draft, base.draft)
    : { name: draft.name, ...fieldsOf(draft) };
  const { added: bind, removed: unbind } = itemChanges(
    base.draft.destinationIds,
    draft.destinationIds,
  );
  if (bind.length + unbind.length > 0) {
    const request = { filterId, filter, bind, unbind, keepCatchAlls: !draft.replacesCatchAlls };
    return workspace.send("POST", "bindings", request, base.etag);
  }
  // Without binding changes, use the filter endpoints, which do not need the `routes:write` scope.
  const stored = await (filterId
    ? workspace.send<ApiFilter & WithWarnings>("PATCH", `filters/${filterId}`, filter, base.etag)
    : workspace.send<ApiFilter & WithWarnings>("POST", "filters", filter));
  return { ...stored, filterId: stored.id };
}
