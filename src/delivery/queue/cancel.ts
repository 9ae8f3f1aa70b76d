// Cancelling changes deliveries, and leaves a queue's persisted batch alone, because that request
// may be in flight. The queue's next step drops the batch.

import { durationMs } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { QueueKey, StoredDelivery } from "../../model/events/delivery.js";
import { cardOf } from "../../model/events/live-message.js";
import type { Journal } from "../../storage/journal.js";
import { allOf, type Clause } from "../../storage/sql/database.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";

const DELIVERIES_PER_WRITE = 200;
const CANCELLED = "It was cancelled on request.";

/** An update of a posted message never expires, or an incident that ended would stay open there. */
const UPDATES_NO_POST: Clause = [
  `(live_key IS NULL OR NOT EXISTS (SELECT 1 FROM live_messages WHERE workspace = deliveries.workspace
    AND key = deliveries.live_key AND destination_id = deliveries.destination_id AND message_id IS NOT NULL))`,
  [],
];

/** Returns 1, or 0 if the delivery is no longer pending. The caller must wake the queue. */
export function cancelDelivery(journal: Journal, delivery: StoredDelivery): Promise<number> {
  return cancelSelected(journal, delivery, ["id = ?", [delivery.id]], CANCELLED);
}

/**
 * Cancels a queue's pending deliveries of the events up to `lastEventId`, and returns their number.
 * The caller must wake the queue.
 */
export function cancelWaiting(
  journal: Journal,
  queue: QueueKey,
  lastEventId: string,
): Promise<number> {
  // `|| ''` keeps the query planner from choosing an index by event.
  const wanted: Clause = ["event_id || '' <= ?", [lastEventId]];
  return cancelInPages(journal, queue, { wanted, reason: CANCELLED });
}

/** Cancels what has been due for longer than `maxAge`. Returns when the next delivery will expire. */
export async function dropExpired(
  journal: Journal,
  queue: QueueKey,
  maxAge: string,
): Promise<number | undefined> {
  const { deliveries } = journal.of(queue.workspaceId);
  const dueBefore = clock.now() - durationMs(maxAge);
  let oldest = await deliveries.firstPending(queue);
  if (oldest && oldest.dueAt < dueBefore) {
    const reason = `It was dropped as too old: it waited longer than its destination's maxAge of ${maxAge}.`;
    await cancelInPages(journal, queue, { dueBefore, wanted: UPDATES_NO_POST, reason });
    oldest = await deliveries.firstPending(queue, dueBefore);
  }
  return oldest && oldest.dueAt + durationMs(maxAge) + 1;
}

async function cancelInPages(
  journal: Journal,
  queue: QueueKey,
  {
    dueBefore = Number.MAX_SAFE_INTEGER,
    wanted,
    reason,
  }: { dueBefore?: number; wanted: Clause; reason: string },
): Promise<number> {
  const { sql, deliveries } = journal.reportsOf(queue.workspaceId);
  const scan = queueScan(queue, "pending");
  const within = allOf(scan.within, ["due_at < ?", [dueBefore]]);
  let count = 0;
  for await (const page of scanInPages(sql, { ...scan, within, length: DELIVERIES_PER_WRITE })) {
    const selection = allOf(page, wanted);
    if ((await deliveries.select(selection, "due_at, id", { limit: 1 })).length > 0)
      count += await cancelSelected(journal, queue, selection, reason);
  }
  return count;
}

function cancelSelected(
  journal: Journal,
  queue: QueueKey,
  selection: Clause,
  reason: string,
): Promise<number> {
  const { workspaceId, destinationId } = queue;
  const locks = [workspaceId, destinationId, liveLock(workspaceId)];
  return journal.write(workspaceId, locks, async (tables, now) => {
    const selected = await tables.deliveries.select(selection, "due_at, id");
    const ids = await tables.deliveries.cancel(selected, { at: now, error: reason });
    if (ids.length === 0) return 0;
    const { version, ...state } = await tables.queues.load(queue);
    const keys = selected.flatMap(({ live }) => live?.key ?? []);
    await unstage(tables, workspaceId, { keys, ids, inFlightIds: state.batch?.deliveryIds ?? [] });
    // The new version keeps a worker from sending a batch that it packed before this write.
    if (!state.batch) await tables.queues.advance(queue, version, state);
    return ids.length;
  });
}

/**
 * A staged delivery's content is in its live message, which would be shown regardless. A post in
 * flight keeps its row, for the message's id. If that post fails, `nextBatch` removes the row.
 */
async function unstage(
  { liveMessages }: Tables,
  workspaceId: string,
  { keys, ids, inFlightIds }: Record<"keys" | "ids" | "inFlightIds", readonly string[]>,
): Promise<void> {
  for (const live of await liveMessages.withKeys(workspaceId, keys)) {
    const card = cardOf(live);
    if (!card || !live.deliveryId || !ids.includes(live.deliveryId)) continue;
    if (live.posted) {
      const content = { ...card, needsNewPost: false, needsEndReply: undefined };
      await liveMessages.save({ ...live, content, dueAt: undefined, deliveryId: undefined });
    } else if (!inFlightIds.includes(live.deliveryId)) await liveMessages.remove(live);
  }
}
