import { insertRows, type Sql, type SqlRow } from "./database.js";
import { MESSAGE_COLUMNS } from "./delivery-row.js";
import { isRevisionKey } from "./shared-parts.js";
import { stretchesOf } from "./stretches.js";

/** Every table of the journal, with columns that put its rows in a unique order. */
export const JOURNAL_TABLES: Readonly<Record<string, readonly string[]>> = {
  events: ["workspace", "id"],
  deliveries: ["id"],
  lanes: ["destination_id"],
  seen: ["key"],
  shared: ["workspace", "key"],
  spans: ["workspace", "key"],
  usage: ["workspace"],
  series: ["id"],
  tallies: ["key", "expires_at", "ordinal"],
  cooldowns: ["key"],
  heartbeats: ["source_id"],
  refusals: ["workspace", "source_id", "status"],
  notices: ["workspace"],
  memories: ["key"],
  boards: ["id"],
  firings: ["schedule_id"],
  standings: ["round", "key"],
};

const ROWS_PER_READ = 200;

/** Copies a few rows at a time, so that a journal of any size fits in memory. `reseal` changes the key. */
export async function copyJournal(
  from: Sql,
  to: Sql,
  reseal: (sealed: string) => string,
): Promise<void> {
  const resealed = (row: SqlRow): SqlRow =>
    isRevisionKey(String(row.key)) ? { ...row, content: reseal(String(row.content)) } : row;
  for (const [table, keys] of Object.entries(JOURNAL_TABLES)) {
    const columns = table === "deliveries" ? `*, ${MESSAGE_COLUMNS}` : "*";
    const length = table === "shared" ? 5 : ROWS_PER_READ;
    for await (const [test, params] of stretchesOf(from, {
      table,
      keys,
      within: ["TRUE", []],
      length,
    })) {
      const rows = await from.query<SqlRow>(
        `SELECT ${columns} FROM ${table} WHERE ${test}`,
        params,
      );
      await insertRows(to, table, table === "shared" ? rows.map(resealed) : rows);
    }
  }
}
