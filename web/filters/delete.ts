import type { ApiFilter, Warned } from "../api/answers.js";
import { nameIn, type WorkspaceClient } from "../api/workspace.js";
import { confirmed } from "../parts/confirm.js";
import { plural } from "../parts/format.js";
import { destinationsOf } from "./bindings.js";

/**
 * Lists what depends on the filter right now, and deletes exactly that if the user agrees.
 * Resolves with undefined if the user does not.
 */
export async function deleteAfterAsking(
  workspace: WorkspaceClient,
  shown: ApiFilter,
): Promise<Warned | undefined> {
  // The ETag covers the routes and boards, so it must not be newer than the lists of them.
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
  const places = destinationsOf(routes, filterId).map((id) => nameIn(destinations, id));
  const names = boards
    .filter((board) => board.filterId === filterId)
    .map(({ name }) => `"${name}"`);
  return [
    names.length > 0 && `This also deletes ${plural(names.length, "board")}: ${names.join(", ")}.`,
    places.length > 0 && `It is unbound from ${places.join(", ")}.`,
  ].filter((line) => line !== false);
}
