import { insertRows, type Sql, type SqlRow } from "./sql/database.js";
import { scanInPages } from "./sql/paging.js";
import { isRevisionKey } from "./tables/shared-parts.js";
import { TABLE_DECLARATIONS } from "./tables/tables.js";

const ROWS_PER_READ = 200;
const LARGE_ROWS_PER_READ = 5;

/**
 * Copies every table, a few rows at a time, so that a journal of any size fits in memory.
 * `reencrypt` converts a stored revision to the target's encryption key.
 */
export async function copyJournal(
  from: Sql,
  to: Sql,
  reencrypt: (encrypted: string) => string,
): Promise<void> {
  const reencryptRow = (row: SqlRow): SqlRow =>
    isRevisionKey(String(row.key)) ? { ...row, content: reencrypt(String(row.content)) } : row;
  for (const { name: table, key: keys, copyColumns = "*", hasLargeRows } of TABLE_DECLARATIONS) {
    const length = hasLargeRows ? LARGE_ROWS_PER_READ : ROWS_PER_READ;
    for await (const [test, params] of scanInPages(from, {
      table,
      keys,
      within: ["TRUE", []],
      length,
    })) {
      const rows = await from.query<SqlRow>(
        `SELECT ${copyColumns} FROM ${table} WHERE ${test}`,
        params,
      );
      await insertRows(to, table, table === "shared" ? rows.map(reencryptRow) : rows);
    }
  }
}
