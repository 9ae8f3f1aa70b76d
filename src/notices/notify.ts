import { NOTICE } from "../deciding/alarm-look.js";
import type { Delivery } from "../model/delivery.js";
import { takesNotices } from "../model/destination.js";
import type { Workspace } from "../model/workspace.js";
import { clock } from "../scheduling/clock.js";
import type { Journal } from "../storage/journal.js";
import { concernsOf, type Survey } from "./concerns.js";
import { raise } from "./raise.js";
import { NOTHING_TOLD, type Told, whatToTell } from "./what-to-tell.js";

interface State {
  told: Told;
  forgiven: Survey["forgiven"];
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
  const before: State = stored ? JSON.parse(stored) : { told: NOTHING_TOLD, forgiven: {} };
  const [now, forgiven] = [clock.now(), { ...before.forgiven }];
  const concerns = await concernsOf({ workspace, tables, told: before.told, forgiven, quota, now });
  const { notices, told } = whatToTell(before.told, concerns, now);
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
