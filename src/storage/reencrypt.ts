import type { Cipher } from "./encryption/cipher.js";
import { CLAIMED } from "./key-value/short-lived.js";
import type { Sql, SqlRow } from "./sql/database.js";
import { scanInPages } from "./sql/paging.js";
import type { TableDeclaration } from "./sql/table-declaration.js";
import { TABLE_DECLARATIONS } from "./tables/tables.js";

const ROWS_PER_READ = 200;
const LARGE_ROWS_PER_READ = 5;

/** Keyv's table. Keyv has no transactions, so a change of key rewrites its rows directly. */
const KEYV: TableDeclaration = {
  name: "keyv",
  key: ["key"],
  hasLargeRows: true,
  encrypted: { column: "value" },
};

/** Converts text that is encrypted with one key to another key. */
export type Reencrypt = (encrypted: string) => string;

export function reencrypting(from: Cipher, to: Cipher): Reencrypt {
  // The content is never decoded, because a file is not text.
  return (encrypted) =>
    to.encryptBytes(from.decryptBytes(Buffer.from(encrypted, "base64"))).toString("base64");
}

/** Rewrites everything that is encrypted. `transaction` makes that all or nothing. */
export async function reencryptInPlace(transaction: Sql, reencrypt: Reencrypt): Promise<void> {
  await reencryptTable(transaction, KEYV, (entry) => reencryptKeyvEntry(entry, reencrypt));
  for (const table of TABLE_DECLARATIONS) await reencryptTable(transaction, table, reencrypt);
}

/** Yields a table's rows a few at a time, so that a table of any size fits in memory. */
export async function* rowsInPages(
  sql: Sql,
  { name: table, key: keys, copyColumns = "*", hasLargeRows }: TableDeclaration,
): AsyncGenerator<SqlRow[]> {
  const length = hasLargeRows ? LARGE_ROWS_PER_READ : ROWS_PER_READ;
  for await (const [test, params] of scanInPages(sql, {
    table,
    keys,
    within: ["TRUE", []],
    length,
  }))
    yield sql.query<SqlRow>(`SELECT ${copyColumns} FROM ${table} WHERE ${test}`, params);
}

/** Returns undefined for a row that has nothing encrypted. */
export function reencryptedRow(
  { encrypted }: TableDeclaration,
  row: SqlRow,
  reencrypt: Reencrypt,
): SqlRow | undefined {
  if (!encrypted || encrypted.isIn?.(row) === false) return undefined;
  const { column } = encrypted;
  const value = row[column];
  if (Buffer.isBuffer(value))
    return { ...row, [column]: Buffer.from(reencrypt(value.toString("base64")), "base64") };
  return typeof value === "string" ? { ...row, [column]: reencrypt(value) } : undefined;
}

async function reencryptTable(
  sql: Sql,
  table: TableDeclaration,
  reencrypt: Reencrypt,
): Promise<void> {
  const { name, key, encrypted } = table;
  if (!encrypted) return;
  const update = `UPDATE ${name} SET ${encrypted.column} = ? WHERE ${key.map((column) => `${column} = ?`).join(" AND ")}`;
  for await (const rows of rowsInPages(sql, table)) {
    for (const row of rows
      .map((each) => reencryptedRow(table, each, reencrypt))
      .filter((each) => !!each))
      await sql.query(
        update,
        [encrypted.column, ...key].map((column) => row[column] ?? null),
      );
  }
}

/** An entry's value is a workspace's document, the marker of a claim, or encrypted text. */
function reencryptKeyvEntry(json: string, reencrypt: Reencrypt): string {
  const entry: { value: string | { sealed: string } } = JSON.parse(json);
  const { value } = entry;
  if (value === CLAIMED) return json;
  return JSON.stringify({
    ...entry,
    value:
      typeof value === "string" ? reencrypt(value) : { ...value, sealed: reencrypt(value.sealed) },
  });
}
