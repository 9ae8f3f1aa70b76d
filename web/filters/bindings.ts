import type { ApiFilter, Rebound, Route, Warned } from "../api/answers.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { itemChanges } from "../parts/merge.js";
import { changedFields, fieldsOf, type Unsaved } from "./draft.js";

export function destinationsOf(routes: readonly Route[], filterId: string | undefined): string[] {
  const own = routes.filter((route) => filterId && route.filterId === filterId);
  return [...new Set(own.flatMap((route) => route.destinationIds))];
}

/** Saves what the user changed in one request, unless the stored filter is no longer `base`. */
export async function saveFilter(
  workspace: WorkspaceClient,
  filterId: string | undefined,
  { draft, base }: Unsaved,
): Promise<Rebound & Warned> {
  const filter = filterId
    ? changedFields(draft, base.draft)
    : { name: draft.name, ...fieldsOf(draft) };
  const { added: bind, removed: unbind } = itemChanges(
    base.draft.destinationIds,
    draft.destinationIds,
  );
  if (bind.length + unbind.length > 0) {
    const request = { filterId, filter, bind, unbind, keepCatchAlls: !draft.narrows };
    return workspace.send("POST", "bindings", request, base.etag);
  }
  // This much needs no scope for routes.
  const stored = await (filterId
    ? workspace.send<ApiFilter & Warned>("PATCH", `filters/${filterId}`, filter, base.etag)
    : workspace.send<ApiFilter & Warned>("POST", "filters", filter));
  return { ...stored, filterId: stored.id };
}
