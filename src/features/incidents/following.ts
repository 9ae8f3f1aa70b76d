import type { CompiledRoute } from "../../engine/matching/router.js";
import { canonicalUpdateBy } from "../../jobs/incident-reports.js";
import { revisionOf, routerOf } from "../../jobs/revision.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Incident } from "../../model/events/incident.js";

/**
 * The routes that keep the incident's messages up to date. Their filter has matched the incident,
 * is still bound to its source, and still has the same `updateBy`.
 */
export function routesFollowing(
  workspace: Workspace,
  { sourceId, filterIds, latest }: Incident,
): CompiledRoute[] {
  return routerOf(revisionOf(workspace))
    .routesFrom(sourceId)
    .filter(
      ({ filter }) =>
        filter?.updateBy &&
        filterIds.includes(filter.id) &&
        canonicalUpdateBy(filter.updateBy) === latest.updateBy,
    );
}
