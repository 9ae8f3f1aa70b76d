import type { Filter, Rebound, Route, Warned } from "../api/answers.js";
import type { Workspace } from "../api/workspace.js";
import { type Draft, fieldsOf } from "./draft.js";

export function destinationsOf(routes: readonly Route[], filterId: string | undefined): string[] {
  const own = routes.filter((route) => filterId && route.filterId === filterId);
  return [...new Set(own.flatMap((route) => route.destinationIds))];
}

/** Saves the form in one request, with the boxes that were ticked and cleared since `bound`. */
export async function saveFilter(
  workspace: Workspace,
  saved: Filter | undefined,
  bound: readonly string[],
  draft: Draft,
): Promise<Rebound & Warned> {
  const filter = { name: draft.name, ...fieldsOf(draft, saved) };
  const bind = draft.destinationIds.filter((id) => !bound.includes(id));
  const unbind = bound.filter((id) => !draft.destinationIds.includes(id));
  if (bind.length + unbind.length > 0) {
    const request = { filterId: saved?.id, filter, bind, unbind, keepCatchAlls: !draft.narrows };
    return workspace.send("POST", "bindings", request);
  }
  // This much needs no scope for routes.
  const stored = await (saved
    ? workspace.send<Filter & Warned>("PATCH", `filters/${saved.id}`, filter)
    : workspace.send<Filter & Warned>("POST", "filters", filter));
  return { ...stored, filterId: stored.id };
}

export function deleteFilter(workspace: Workspace, { id }: Filter): Promise<Warned> {
  const mayUnbind = workspace.can("routes:write");
  return workspace.send("DELETE", `filters/${id}${mayUnbind ? "/with-routes" : ""}`);
}
