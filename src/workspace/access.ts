import { referrersOf } from "../config/resources/referrers.js";
import type { Filter } from "../model/config/filter.js";
import type { Workspace } from "../model/config/workspace.js";

/** What a member of a guild may do as a moderator. */
export interface ModeratorScope {
  isAdmin: boolean;
  /** The sources whose events the member may act on. Undefined for all, including future ones. */
  sourceIds: readonly string[] | undefined;
}

/** Returns the scope that a member's roles give, or undefined if none is a moderator role. */
export function scopeOfRoles(
  { id, moderators }: Workspace,
  roleIds: readonly string[],
): ModeratorScope | undefined {
  // Discord does not list @everyone, whose id is the guild's, among a member's roles.
  const held = moderators.filter(({ roleId }) => roleId === id || roleIds.includes(roleId));
  if (held.length === 0) return undefined;
  const sourceIds = held.flatMap(({ sourceId }) => sourceId ?? []);
  return { isAdmin: false, sourceIds: sourceIds.length === held.length ? sourceIds : undefined };
}

export function coversSource({ sourceIds }: ModeratorScope, sourceId: string | undefined): boolean {
  return sourceIds === undefined || (sourceId !== undefined && sourceIds.includes(sourceId));
}

/** Whether all events that the filter can post come from sources in the scope. */
export function coversFilter(scope: ModeratorScope, workspace: Workspace, filter: Filter): boolean {
  const routes = referrersOf(workspace, "routes", filter.id);
  if (filter.sourceId || routes.length === 0) return coversSource(scope, filter.sourceId);
  return routes.every(({ sourceId }) => coversSource(scope, sourceId));
}
