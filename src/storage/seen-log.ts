import { orderedId } from "../model/ids.js";
import { inBatches, insertRows, placeholders, type Sql } from "./database.js";

const ENTRIES_PER_READ = 100;

export interface LoggedIds {
  /** Of the entries that hold them. */
  entryIds: string[];
  keys: string[];
  /** When the last of them came. */
  at: number;
}

/**
 * Seen ids that are not in their table yet, an entry for each commit. Ids are random, so there each
 * would write a page of its own. Sorted and folded in by the thousand, they share pages.
 */
export class SeenLog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** No key has a line break. */
  append(keys: readonly string[], at: number): Promise<void> {
    return insertRows(this.#sql, "seen_log", [
      { id: orderedId("log", at), at, keys: keys.join("\n") },
    ]);
  }

  async all(): Promise<LoggedIds> {
    const all: LoggedIds = { entryIds: [], keys: [], at: 0 };
    for (;;) {
      const entries = await this.#sql.query<{ id: string; at: number; keys: string }>(
        "SELECT id, at, keys FROM seen_log WHERE id > ? ORDER BY id LIMIT ?",
        [all.entryIds.at(-1) ?? "", ENTRIES_PER_READ],
      );
      for (const { id, at, keys } of entries) {
        all.entryIds.push(id);
        all.keys.push(...keys.split("\n"));
        all.at = Math.max(all.at, at);
      }
      if (entries.length < ENTRIES_PER_READ) return all;
    }
  }

  async remove(entryIds: readonly string[]): Promise<void> {
    await inBatches(entryIds, (some) =>
      this.#sql.query(`DELETE FROM seen_log WHERE id IN (${placeholders(some)})`, some),
    );
  }
}
