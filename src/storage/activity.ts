import { idFloor } from "../model/ids.js";
import type { Sql } from "./database.js";

export interface Bucket {
  start: number;
  posted: number;
  waiting: number;
  failed: number;
  skipped: number;
}

export interface Period {
  start: number;
  bucketMs: number;
  buckets: number;
}

/** How many events came in each stretch of time, by what became of them. */
export async function activityOf(
  sql: Sql,
  workspaceId: string,
  { start, bucketMs, buckets: length }: Period,
): Promise<Bucket[]> {
  // Written out, because a driver may bind a parameter as a fraction, and this must divide whole.
  const slot = `(received_at - ${Math.floor(start)}) / ${Math.floor(bucketMs)}`;
  const from = idFloor("evt", start);
  const having = (status: "pending" | "failed"): string =>
    `SELECT event_id FROM deliveries WHERE status = '${status}' AND workspace = ?`;
  const count = (test: string, ...params: string[]) =>
    sql.query<{ slot: number; outcome: string; count: number }>(
      `SELECT ${slot} AS slot, outcome, count(*) AS count FROM events
        WHERE workspace = ? AND id >= ? AND outcome <> 'imported' AND ${test} GROUP BY 1, 2`,
      [workspaceId, from, ...params],
    );

  const buckets = Array.from({ length }, (_, index) => ({
    start: start + index * bucketMs,
    posted: 0,
    waiting: 0,
    failed: 0,
    skipped: 0,
  }));
  const tally = (
    rows: Awaited<ReturnType<typeof count>>,
    exception?: "waiting" | "failed",
  ): void => {
    for (const { slot, outcome, count } of rows) {
      const bucket = buckets[slot];
      const usual = outcome === "skipped" || outcome === "held" ? "skipped" : "posted";
      if (!bucket) continue;
      if (exception) bucket[exception] += count;
      // The three queries do not see the same instant.
      bucket[usual] = Math.max(0, bucket[usual] + (exception ? -count : count));
    }
  };
  tally(await count("TRUE"));
  tally(await count(`id IN (${having("failed")})`, workspaceId), "failed");
  tally(
    await count(
      `id IN (${having("pending")} EXCEPT ${having("failed")})`,
      workspaceId,
      workspaceId,
    ),
    "waiting",
  );
  return buckets;
}
