import { both } from "../storage/database.js";
import { INSTALLATION, type Journal } from "../storage/journal.js";
import { laneScan } from "../storage/outbox.js";
import { stretchesOf } from "../storage/stretches.js";

/** Brings what was queued under a clock that ran ahead back to `now`. Delays start over, so none is cut short. */
export async function rewindLanes(journal: Journal, now: number): Promise<void> {
  for (const lane of await journal.reportsOf(INSTALLATION).lanes.having("pending")) {
    const { workspaceId, destinationId } = lane;
    const { sql, deliveries } = journal.reportsOf(workspaceId);
    const scan = laneScan(lane, "pending");
    const within = both(["due_at > ?", [now]], scan.within);
    for await (const stretch of stretchesOf(sql, { ...scan, within, length: 1000 })) {
      if (!(await deliveries.hasQueuedAfter(stretch, now))) continue;
      await journal.write(workspaceId, [destinationId], (tables) =>
        tables.deliveries.rewind(stretch, now),
      );
    }
  }
}
