import type { Router } from "../engine/matching/router.js";
import type { Workspace } from "../model/config/workspace.js";
import type { StoredEvent } from "../model/events/event.js";
import { jobs, refuseSlowRules } from "./jobs.js";
import { type Match, type MatchResult, matchesOf, withoutMutedOrPaused } from "./match.js";
import { revisionOf, routerOf } from "./revision.js";

/** Matches a stored event, which already has its counts, against the current filters. */
export async function matchCurrentFilters(
  workspace: Workspace,
  event: StoredEvent,
): Promise<{ router: Router; matches: Match[]; matchResult: MatchResult }> {
  const revision = revisionOf(workspace);
  const matchResult = await jobs
    .matchPayload(workspace.id, revision, event.sourceId, event)
    .catch(refuseSlowRules);
  const router = routerOf(revision);
  const matches = withoutMutedOrPaused(matchesOf(router, matchResult, event), event);
  return { router, matchResult, matches };
}
