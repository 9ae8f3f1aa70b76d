import { NOTICE } from "../../jobs/alarm-look.js";
import { clock } from "../../lib/time/clock.js";
import { takesNotices } from "../../model/config/destination.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Delivery } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { chooseNotices, EMPTY_NOTICE_HISTORY } from "./notice-policy.js";
import { type NoticeState, parseNoticeState, serializeNoticeState } from "./notice-state.js";
import { findProblems, type ProblemContext } from "./problems.js";
import { raiseEvent } from "./raise.js";

/**
 * Reports a workspace's new and ended problems to its destinations that take notices. Returns the
 * new deliveries.
 */
export async function notify(
  workspace: Workspace,
  journal: Journal,
  quota: number,
  hasAgent: ProblemContext["hasAgent"],
): Promise<Delivery[]> {
  const { id, destinations } = workspace;
  const destinationIds = destinations.filter(takesNotices).map((destination) => destination.id);
  if (destinationIds.length === 0) return [];

  const tables = journal.reportsOf(id);
  const stored = await tables.notices.load(id);
  const before: NoticeState = stored
    ? parseNoticeState(stored)
    : { history: EMPTY_NOTICE_HISTORY, refusalBaselines: {} };
  const [now, refusalBaselines] = [clock.now(), { ...before.refusalBaselines }];
  const problems = await findProblems({
    workspace,
    tables,
    history: before.history,
    refusalBaselines,
    hasAgent,
    quota,
    now,
  });
  const selection = chooseNotices(before.history, problems, now);
  const { notices } = selection;
  const state = serializeNoticeState({ history: selection.history, refusalBaselines });
  if (state === serializeNoticeState(before)) return [];

  return journal.write(id, [id], async (tables) => {
    // If the stored state has changed, another replica has already handled these problems.
    if ((await tables.notices.load(id)) !== stored) return [];
    await tables.notices.save(id, state);
    if (notices.length === 0) return [];
    return raiseEvent(tables, workspace, now, {
      type: NOTICE,
      payload: { notices },
      destinationIds,
    });
  });
}
