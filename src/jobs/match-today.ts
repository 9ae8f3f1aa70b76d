import type { Router } from "../engine/matching/router.js";
import type { Workspace } from "../model/config/workspace.js";
import type { StoredEvent } from "../model/events/event.js";
import { jobs, refuseSlowRules } from "./jobs.js";
import { type Match, matchesOf } from "./match.js";
import { revisionOf, routerOf } from "./revision.js";

/** Both halves of matching, under today's filters, for an event that has its counts already. */
export async function matchToday(
  workspace: Workspace,
  event: StoredEvent,
): Promise<{ router: Router; matches: Match[] }> {
  const revision = revisionOf(workspace);
  const matchResult = await jobs
    .sight(workspace.id, revision, event.sourceId, event)
    .catch(refuseSlowRules);
  const router = routerOf(revision);
  return { router, matches: matchesOf(router, matchResult, event) };
}
