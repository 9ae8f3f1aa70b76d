import { CLOCK_SLACK_MS } from "../../lib/time/clock.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";

/**
 * One filter's cooldown for one subject. The table also holds two related kinds of row: the window
 * that a filter with `collect` has open, and the state that a filter last posted for an incident.
 */
export type Cooldown = {
  key: string;
  /** 0 for a cooldown from before journal format 6. */
  started_at: number;
  ends_at: number;
  /** How many events the cooldown has suppressed. */
  held: number;
  /** A hash of the incident's state, in a row of that kind. A cooldown notes here if its message did not ping. */
  state: string;
};

export class CooldownTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "cooldowns", key: ["key"], expired: ({ cutoff }) => ["ends_at < ?", [cutoff]] },
  ];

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
      "ON CONFLICT (key) DO UPDATE SET started_at = excluded.started_at, ends_at = excluded.ends_at, held = excluded.held, state = excluded.state";
    await insertRows(this.#sql, "cooldowns", cooldowns, upsert);
  }

  /**
   * Moves up to `limit` cooldowns that started in the future back by the clock's step, and at least
   * to `now`. They keep their length. Returns how many.
   */
  async rewind(now: number, step: number, limit: number): Promise<number> {
    const start = "CASE WHEN started_at - ? < ? THEN started_at - ? ELSE ? END";
    const startParams = [step, now, step, now];
    const moved = await this.#sql.query(
      `UPDATE cooldowns SET started_at = ${start}, ends_at = ends_at - started_at + ${start}
        WHERE key IN (SELECT key FROM cooldowns WHERE ends_at > ? AND started_at > ? LIMIT ?) RETURNING 1`,
      [...startParams, ...startParams, now, now + CLOCK_SLACK_MS, limit],
    );
    return moved.length;
  }
}
