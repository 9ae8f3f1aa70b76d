import type { Journal } from "./journal.js";
import type { Clause } from "./sql/database.js";
import type { TableDeclaration } from "./sql/table-declaration.js";
import type { Tables } from "./tables/tables.js";

/** So few that ingest hardly waits for such a write. */
export const ROWS_PER_WRITE = 1000;

/**
 * Repeats a write that changes up to `ROWS_PER_WRITE` rows and counts them, until one changes fewer.
 * Each holds the lock of `tenant`, unless that is the installation.
 */
export async function inSmallWrites(
  journal: Journal,
  tenant: string,
  changeSome: (tables: Tables) => Promise<number>,
  signal?: AbortSignal,
): Promise<void> {
  const locks = tenant ? [tenant] : [];
  while (!signal?.aborted && (await journal.write(tenant, locks, changeSome)) === ROWS_PER_WRITE);
}

/** Deletes the rows of a table that pass a test, in small writes. */
export function deleteRows(
  journal: Journal,
  tenant: string,
  { name, key }: TableDeclaration,
  [test, params]: Clause,
  signal?: AbortSignal,
): Promise<void> {
  // The test is repeated outside, for a row that another replica renews while this statement waits for it.
  const statement = `DELETE FROM ${name} WHERE (${key}) IN (SELECT ${key} FROM ${name} WHERE ${test} LIMIT ?)
    AND ${test} RETURNING 1`;
  const deleteSome = async ({ sql }: Tables): Promise<number> =>
    (await sql.query(statement, [...params, ROWS_PER_WRITE, ...params])).length;
  return inSmallWrites(journal, tenant, deleteSome, signal);
}
