import { sumOf } from "../../lib/chunks.js";
import type { Journal } from "../journal.js";
import { liveLock } from "../tables/live-messages.js";
import { playersLock } from "../tables/players/players.js";
import { TABLE_DECLARATIONS } from "../tables/tables.js";

const ROWS_PER_WRITE = 200;

const TABLES = TABLE_DECLARATIONS.filter(({ expiring }) => expiring);

/** The bytes that a workspace's incidents, live messages, players and sessions take. */
export async function bytesOfExpiringRows(journal: Journal, workspaceId: string): Promise<number> {
  const rows = await journal.reportsOf(workspaceId).sql.query<{ bytes: number | null }>(
    TABLES.map(
      ({ name }) => `SELECT CAST(sum(bytes) AS BIGINT) AS bytes FROM ${name} WHERE workspace = ?`,
    ).join(" UNION ALL "),
    TABLES.map(() => workspaceId),
  );
  return sumOf(rows, ({ bytes }) => bytes ?? 0);
}

/**
 * Removes those of a workspace's rows that expire before `time`, earliest first. Stops
 * once about `enough` bytes are freed.
 */
export async function removeExpiringRows(
  journal: Journal,
  workspaceId: string,
  time: number,
  enough = Number.POSITIVE_INFINITY,
): Promise<void> {
  for (let total = 0, hasRemoved = true; hasRemoved && total < enough; ) {
    hasRemoved = false;
    for (const { name, key, expiring } of TABLES) {
      const earliest = `SELECT ${key} FROM ${name} WHERE workspace = ? AND expires_at < ? AND ${expiring}
        ORDER BY expires_at LIMIT ?`;
      const { sql } = journal.reportsOf(workspaceId);
      if ((await sql.query(earliest, [workspaceId, time, 1])).length === 0) continue;
      hasRemoved = true;
      const locks = [workspaceId, liveLock(workspaceId), playersLock(workspaceId)];
      total += await journal.write(workspaceId, locks, async ({ sql, usage }) => {
        const removed = await sql.query<{ bytes: number }>(
          `DELETE FROM ${name} WHERE (${key}) IN (${earliest}) RETURNING bytes`,
          [workspaceId, time, ROWS_PER_WRITE],
        );
        const freed = sumOf(removed, ({ bytes }) => bytes);
        await usage.add([[workspaceId, -freed]]);
        return freed;
      });
    }
  }
}
