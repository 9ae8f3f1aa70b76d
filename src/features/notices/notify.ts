import { NOTICE } from "../../jobs/alarm-look.js";
import { clock } from "../../lib/time/clock.js";
import { takesNotices } from "../../model/config/destination.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Delivery } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { chooseNotices, NO_NOTICES, type NoticeHistory } from "./notice-policy.js";
import { findProblems, type ProblemContext } from "./problems.js";
import { raise } from "./raise.js";

interface State {
  told: NoticeHistory;
  forgiven: ProblemContext["forgiven"];
}

/** Tells a workspace that has asked for it what went wrong, and what is well again. Returns the deliveries it made. */
export async function notify(
  workspace: Workspace,
  journal: Journal,
  quota: number,
): Promise<Delivery[]> {
  const { id, destinations } = workspace;
  const destinationIds = destinations.filter(takesNotices).map((destination) => destination.id);
  if (destinationIds.length === 0) return [];

  const tables = journal.reportsOf(id);
  const stored = await tables.notices.load(id);
  const before: State = stored ? JSON.parse(stored) : { told: NO_NOTICES, forgiven: {} };
  const [now, forgiven] = [clock.now(), { ...before.forgiven }];
  const concerns = await findProblems({
    workspace,
    tables,
    told: before.told,
    forgiven,
    quota,
    now,
  });
  const { notices, told } = chooseNotices(before.told, concerns, now);
  const state = JSON.stringify({ told, forgiven });
  if (state === JSON.stringify(before)) return [];

  return journal.write(id, [id], async (tables) => {
    // Another replica may have got there first.
    if ((await tables.notices.load(id)) !== stored) return [];
    await tables.notices.save(id, state);
    if (notices.length === 0) return [];
    return raise(tables, workspace, now, { type: NOTICE, payload: { notices }, destinationIds });
  });
}
