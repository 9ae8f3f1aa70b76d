import { runStep } from "../../lib/concurrency/main-thread.js";
import { MINUTE } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { tryParseJson } from "../../lib/json.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import { nextTime } from "../../lib/time/cron.js";
import {
  MENTION_HEADER,
  NAME_HEADER,
  SCHEDULED,
  type Schedule,
} from "../../model/config/schedule.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import type { Delivery } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import type { Tables } from "../../storage/tables/tables.js";
import { raiseEvent } from "./raise.js";

/**
 * An occurrence that is overdue by more than this is skipped. For example, a restart warning that
 * arrives after the restart would only mislead.
 */
const GRACE_MS = 5 * MINUTE;
/** Only ingest frees space in a full workspace, so schedules may exceed the quota by 10%. */
const MAX_QUOTA_RATIO = 1.1;

/**
 * Fires the schedules that are due. Every replica checks them, and a claim in the journal ensures
 * that only one replica fires each occurrence.
 */
export class ScheduleRunner {
  readonly #journal: Journal;
  readonly #quota: number;
  /** For each schedule, the interval in which it is known not to be due. */
  readonly #idle = new WeakMap<Schedule, { since: number; until: number }>();

  constructor(journal: Journal, quota: number) {
    this.#journal = journal;
    this.#quota = quota;
  }

  /** Fires the workspace's due schedules and returns the new deliveries. */
  async fireDue(workspace: Workspace): Promise<Delivery[]> {
    const deliveries: Delivery[] = [];
    for (const schedule of workspace.schedules) {
      const now = clock.now();
      const idle = this.#idle.get(schedule);
      if (!schedule.isActive || (idle && idle.since <= now && now < idle.until)) continue;
      const firedAt = await this.#journal.of(workspace.id).scheduleRuns.latest(schedule.id);
      // An edit that appears to be in the future was made before the clock was set back.
      const editedAt = Date.parse(schedule.updatedAt);
      const since = Math.max(
        firedAt,
        editedAt > now + CLOCK_SLACK_MS ? 0 : editedAt,
        now - GRACE_MS,
      );
      const due =
        (await runStep(workspace.id, () => nextTime(schedule, since))) ?? Number.POSITIVE_INFINITY;
      this.#idle.set(schedule, { since, until: due });
      if (due <= now) deliveries.push(...(await this.#fire(workspace, schedule, due)));
    }
    return deliveries;
  }

  #fire(workspace: Workspace, schedule: Schedule, due: number): Promise<Delivery[]> {
    return this.#journal.write(workspace.id, [workspace.id], async (tables, now) => {
      if (!(await tables.scheduleRuns.claim(workspace.id, schedule.id, due, Math.max(due, now))))
        return [];
      return raiseRun(tables, workspace, schedule, now, this.#quota);
    });
  }
}

/**
 * Fires a schedule once, even a paused one, and leaves its timetable alone. Returns the new
 * delivery, whose queue the caller must wake.
 */
export async function runScheduleNow(
  { directory, journal, quota }: { directory: Directory; journal: Journal; quota: number },
  workspace: Workspace,
  schedule: Schedule,
): Promise<Delivery> {
  const closed = directory.whyClosed(workspace.id);
  if (closed) throw new UserError(closed, "FORBIDDEN");
  const [delivery] = await journal.write(workspace.id, [workspace.id], (tables, now) =>
    raiseRun(tables, workspace, schedule, now, quota),
  );
  if (delivery) return delivery;
  throw new UserError(
    "The workspace is over its quota, so the schedule did not run. Cancel waiting deliveries, or ask the operator to raise WORKSPACE_QUOTA.",
    "UNAVAILABLE",
  );
}

/** Stores the event of one run. Returns no delivery if the workspace is too full. */
async function raiseRun(
  tables: Tables,
  workspace: Workspace,
  { id, name, payload = {}, mention, destinationId = id }: Schedule,
  now: number,
  quota: number,
): Promise<Delivery[]> {
  if ((await tables.usage.of(workspace.id)).bytes > MAX_QUOTA_RATIO * quota) return [];
  return raiseEvent(tables, workspace, now, {
    type: SCHEDULED,
    payload: typeof payload === "string" ? (tryParseJson(payload) ?? payload) : payload,
    headers: {
      [NAME_HEADER]: encodeURI(name.toWellFormed()),
      ...(mention && { [MENTION_HEADER]: mention }),
    },
    destinationIds: [destinationId],
  });
}
