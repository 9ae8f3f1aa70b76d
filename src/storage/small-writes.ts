import type { Journal } from "./journal.js";
import type { Clause } from "./sql/database.js";
import type { TableDeclaration } from "./sql/table-declaration.js";
import type { Tables } from "./tables/tables.js";

/** Small enough that such a write hardly delays ingest. */
export const ROWS_PER_WRITE = 1000;

/**
 * Repeats `changeSome`, which changes up to `ROWS_PER_WRITE` rows and returns their number, until
 * it changes fewer. Each write holds the tenant's lock, unless the tenant is `INSTALLATION`.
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

/** Deletes the rows of a table that match a clause, in small writes. */
export function deleteRows(
  journal: Journal,
  tenant: string,
  { name, key }: TableDeclaration,
  [test, params]: Clause,
  signal?: AbortSignal,
): Promise<void> {
  // The condition is repeated outside the subquery, because another replica may renew a row while
  // this statement waits for the row's lock.
  const statement = `DELETE FROM ${name} WHERE (${key}) IN (SELECT ${key} FROM ${name} WHERE ${test} LIMIT ?)
    AND ${test} RETURNING 1`;
  const deleteSome = async ({ sql }: Tables): Promise<number> =>
    (await sql.query(statement, [...params, ROWS_PER_WRITE, ...params])).length;
  return inSmallWrites(journal, tenant, deleteSome, signal);
}
