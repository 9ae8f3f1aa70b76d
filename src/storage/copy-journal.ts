import { type Reencrypt, reencryptedRow, rowsInPages } from "./reencrypt.js";
import { insertRows, type Sql } from "./sql/database.js";
import { TABLE_DECLARATIONS } from "./tables/tables.js";

/** Copies every table, converting what is encrypted to the target's key. */
export async function copyJournal(from: Sql, to: Sql, reencrypt: Reencrypt): Promise<void> {
  for (const table of TABLE_DECLARATIONS) {
    for await (const rows of rowsInPages(from, table)) {
      const converted = rows.map((row) => reencryptedRow(table, row, reencrypt) ?? row);
      await insertRows(to, table.name, converted);
    }
  }
}
