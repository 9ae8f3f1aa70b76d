import { MINUTE } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import { INSTALLATION, type Journal } from "../journal.js";
import { inSmallWrites, ROWS_PER_WRITE } from "../small-writes.js";
import { allOf } from "../sql/database.js";
import { scanInPages } from "../sql/paging.js";
import { queueScan } from "../tables/deliveries.js";
import { AFTER_EVERY_ID } from "./event-removal.js";

/**
 * Brings stored times from the future back, after the clock was set back. Otherwise deliveries,
 * cooldowns, counts, silence alarms and schedules would all wait for the clock to catch up. `step`
 * is how far the clock was set back, or 0 if that is not known. Running it twice does no harm.
 */
export async function rewind(
  journal: Journal,
  workspaceIds: readonly string[],
  step: number,
): Promise<void> {
  await rewindDeliveries(journal, clock.now());
  await inSmallWrites(journal, INSTALLATION, ({ cooldowns }) =>
    cooldowns.rewind(clock.now(), step, ROWS_PER_WRITE),
  );
  await journal.write(INSTALLATION, [], async (tables, now) => {
    await tables.heartbeats.rewind(now);
    await tables.scheduleRuns.rewind(now);
    for (const id of workspaceIds) await tables.liveMessages.rewind(id, now);
  });
  for (const id of workspaceIds) {
    const newest = await journal.reportsOf(id).events.before(id, AFTER_EVERY_ID);
    // Counts dated in the future would outlast their windows, so rebuild them from the events.
    if (newest && Math.max(step, newest.receivedAt - clock.now()) >= MINUTE)
      await journal.write(id, [id], (tables) => tables.counts.startOver(id));
  }
}

/**
 * Treats deliveries that were queued after `now` as queued at `now`. Their delays start over, so no
 * delay is cut short.
 */
export async function rewindDeliveries(journal: Journal, now: number): Promise<void> {
  for (const queue of await journal.reportsOf(INSTALLATION).queues.having("pending")) {
    const { workspaceId, destinationId } = queue;
    const { sql, deliveries } = journal.reportsOf(workspaceId);
    const scan = queueScan(queue, "pending");
    const within = allOf(["due_at > ?", [now]], scan.within);
    for await (const scanPage of scanInPages(sql, { ...scan, within, length: 1000 })) {
      if (!(await deliveries.hasQueuedAfter(scanPage, now))) continue;
      await journal.write(workspaceId, [destinationId], (tables) =>
        tables.deliveries.rewind(scanPage, now),
      );
    }
  }
}
