import { insertRows, placeholders, type Sql, type SqlRow } from "./database.js";

/** Every table of the journal, with columns that put its rows in a unique order. */
export const JOURNAL_TABLES: Readonly<Record<string, readonly string[]>> = {
  events: ["workspace", "id"],
  deliveries: ["id"],
  lanes: ["destination_id"],
  seen: ["key"],
  revisions: ["workspace", "revision"],
  series: ["id"],
  tallies: ["key", "expires_at", "ordinal"],
  cooldowns: ["key"],
  heartbeats: ["source_id"],
  refusals: ["workspace", "source_id", "status"],
};

const ROWS_PER_READ = 500;

/** Copies row by row in stretches, so that a journal of any size fits in memory. */
export async function copyJournal(from: Sql, to: Sql): Promise<void> {
  for (const [table, order] of Object.entries(JOURNAL_TABLES)) {
    let last: SqlRow | undefined;
    do {
      const after = last ? `(${order.join()}) > (${placeholders(order)})` : "TRUE";
      const rows: SqlRow[] = await from.query<SqlRow>(
        `SELECT * FROM ${table} WHERE ${after} ORDER BY ${order.join()} LIMIT ${ROWS_PER_READ}`,
        last ? order.map((column) => last?.[column] ?? null) : [],
      );
      await insertRows(to, table, rows);
      last = rows.at(-1);
    } while (last);
  }
}
