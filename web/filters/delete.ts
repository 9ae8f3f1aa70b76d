import type { ApiFilter, WithWarnings } from "../api/types.js";
import { nameIn, type WorkspaceClient } from "../api/workspace.js";
import { confirmed } from "../parts/confirm.js";
import { plural } from "../parts/format.js";
import { destinationsOf } from "./bindings.js";

/**
 * Lists the filter's current dependents, and deletes the filter with exactly those dependents if
 * the user confirms. Resolves with undefined if the user cancels.
 */
export async function deleteAfterAsking(
  workspace: WorkspaceClient,
  shown: ApiFilter,
): Promise<WithWarnings | undefined> {
  // The ETag also covers the filter's routes and boards. Fetch it before listing them, so that a
  // change in between fails the deletion instead of deleting something that was not shown.
  const { id, name, etag, updatedAt } = await workspace.get<ApiFilter>(`filters/${shown.id}`);
  const mayUnbind = workspace.can("routes:write");
  const consequences = [
    ...(updatedAt === shown.updatedAt ? [] : ["Somebody changed this filter after you opened it."]),
    ...(mayUnbind ? await describeDependents(workspace, id) : []),
    "What it matched is no longer posted.",
  ];
  if (!(await confirmed(`Delete "${name}"?`, consequences, "Delete filter"))) return undefined;
  const path = `filters/${id}${mayUnbind ? "/with-routes" : ""}`;
  return workspace.send("DELETE", path, undefined, etag);
}

async function describeDependents(workspace: WorkspaceClient, filterId: string): Promise<string[]> {
  if (!workspace.can("routes:read"))
    return ["Any bindings and boards that it has are deleted too."];
  const [routes, boards, destinations] = await Promise.all([
    workspace.all("routes"),
    workspace.all("boards"),
    workspace.all("destinations"),
  ]);
  const destinationNames = destinationsOf(routes, filterId).map((id) => nameIn(destinations, id));
  const names = boards
    .filter((board) => board.filterId === filterId)
    .map(({ name }) => `"${name}"`);
  return [
    names.length > 0 && `This also deletes ${plural(names.length, "board")}: ${names.join(", ")}.`,
    destinationNames.length > 0 && `It is unbound from ${destinationNames.join(", ")}.`,
  ].filter((line) => line !== false);
}
