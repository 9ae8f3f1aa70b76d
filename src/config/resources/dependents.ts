import type { Collections } from "../../model/config/workspace.js";
import { getById } from "../validation/kinds.js";
import { referrersOf } from "./referrers.js";
import { shortHashOf, versionOf } from "./versions.js";

export type Dependents = Pick<Collections, "filters" | "routes" | "boards" | "moderators">;

/**
 * Returns the resources that are deleted along with a source or a filter. Both the confirmation
 * prompt and the deletion use this, so that they agree.
 */
export function dependentsOf(workspace: Collections, id: string): Dependents {
  const filters = referrersOf(workspace, "filters", id);
  const ids = [id, ...filters.map((filter) => filter.id)];
  return {
    filters,
    moderators: referrersOf(workspace, "moderators", id),
    routes: [...new Set(ids.flatMap((each) => referrersOf(workspace, "routes", each)))],
    boards: [...new Set(ids.flatMap((each) => referrersOf(workspace, "boards", each)))],
  };
}

/**
 * A token that changes whenever deleting this source or filter would delete something different.
 */
export function deletionVersionOf(
  workspace: Collections,
  kind: "sources" | "filters",
  id: string,
): string {
  const { filters, routes, boards, moderators } = dependentsOf(workspace, id);
  return shortHashOf([
    versionOf(workspace, kind, getById(workspace, kind, id)),
    filters.map((filter) => versionOf(workspace, "filters", filter)),
    routes.map((route) => versionOf(workspace, "routes", route)),
    [...boards, ...moderators].map((each) => each.id),
  ]);
}
