import { inBatches, insertRows, placeholders, type Sql } from "./database.js";

/** One filter's pause for one subject. */
export type Cooldown = {
  key: string;
  ends_at: number;
  /** How many events it has held back. */
  held: number;
};

export class Cooldowns {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async load(keys: readonly string[]): Promise<Map<string, Cooldown>> {
    const rows = await inBatches([...new Set(keys)], (some) =>
      this.#sql.query<Cooldown>(
        `SELECT * FROM cooldowns WHERE key IN (${placeholders(some)})`,
        some,
      ),
    );
    return new Map(rows.map((row) => [row.key, row]));
  }

  async save(cooldowns: readonly Cooldown[]): Promise<void> {
    const upsert =
      "ON CONFLICT (key) DO UPDATE SET ends_at = excluded.ends_at, held = excluded.held";
    await insertRows(this.#sql, "cooldowns", cooldowns, upsert);
  }

  /** Removes up to `limit` that ended before a time, and returns how many. */
  async removeBefore(time: number, limit: number): Promise<number> {
    const removed = await this.#sql.query(
      "DELETE FROM cooldowns WHERE key IN (SELECT key FROM cooldowns WHERE ends_at < ? LIMIT ?) RETURNING 1",
      [time, limit],
    );
    return removed.length;
  }
}
