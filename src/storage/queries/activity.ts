import { idFloor } from "../../lib/ids.js";
import type { EventOutcome } from "../../model/events/event.js";
import { allOf, type Clause, type Sql } from "../sql/database.js";
import { scanInPages } from "../sql/paging.js";
import { deliveriesByEvent } from "../tables/deliveries.js";
import { type Visibility, visibleDeliveries, visibleEvents } from "../tables/visibility.js";

export interface Bucket {
  start: number;
  posted: number;
  waiting: number;
  failed: number;
  skipped: number;
  held: number;
  cancelled: number;
}

export interface Period {
  start: number;
  bucketMs: number;
  buckets: number;
}

/** Counts the events received in each time bucket, by what became of them. */
export async function activityOf(
  sql: Sql,
  workspaceId: string,
  { start, bucketMs, buckets: length }: Period,
  visibility?: Visibility,
): Promise<Bucket[]> {
  // Cast, because a driver may bind a number as a fraction, and this must be an integer division.
  const slot = "(received_at - CAST(? AS BIGINT)) / CAST(? AS BIGINT)";
  const from = idFloor("evt", start);
  const buckets = Array.from({ length }, (_, index) => ({
    start: start + index * bucketMs,
    posted: 0,
    waiting: 0,
    failed: 0,
    skipped: 0,
    held: 0,
    cancelled: 0,
  }));

  const within: Clause = ["workspace = ? AND id >= ?", [workspaceId, from]];
  for await (const page of scanInPages(sql, { table: "events", keys: ["id"], within })) {
    const [test, params] = allOf(page, visibleEvents(visibility));
    const rows = await sql.query<{ slot: number; outcome: EventOutcome; count: number }>(
      `SELECT ${slot} AS slot, outcome, count(*) AS count FROM events
        WHERE ${test} AND received_at >= ? GROUP BY 1, 2`,
      [start, bucketMs, ...params, start],
    );
    for (const { slot, outcome, count } of rows) {
      const bucket = buckets[slot];
      if (!bucket || outcome === "imported") continue;
      bucket[outcome === "skipped" || outcome === "held" ? outcome : "posted"] += count;
    }
  }

  const unsent = deliveriesByEvent(workspaceId, "pending", ["event_id >= ?", [from]]);
  for await (const page of scanInPages(sql, unsent)) {
    const [test, params] = allOf(page, visibleDeliveries(visibility));
    const rows = await sql.query<{ slot: number; worst: number; count: number }>(
      `SELECT (SELECT ${slot} FROM events WHERE workspace = ? AND id = event_id AND received_at >= ?) AS slot, worst, count(*) AS count
        FROM (
          SELECT event_id, min(CASE status WHEN 'failed' THEN 0 WHEN 'pending' THEN 1 ELSE 2 END) AS worst
          FROM deliveries WHERE ${test} GROUP BY event_id
        ) unsent
        WHERE worst < 2 OR NOT EXISTS (
          SELECT 1 FROM deliveries WHERE workspace = ? AND event_id = unsent.event_id AND status || '' = 'sent')
        GROUP BY 1, 2`,
      [start, bucketMs, workspaceId, start, ...params, workspaceId],
    );
    for (const { slot, worst, count } of rows) {
      const bucket = buckets[slot];
      if (!bucket) continue;
      bucket[(["failed", "waiting"] as const)[worst] ?? "cancelled"] += count;
      // The two scans read different snapshots, so the difference could be negative.
      bucket.posted = Math.max(0, bucket.posted - count);
    }
  }
  return buckets;
}
