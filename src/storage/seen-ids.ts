import { hashKey } from "../model/hash-key.js";
import { insertRows, type Sql } from "./database.js";

const SHORT_AND_PLAIN = /^[!-~]{1,64}$/;

/** One key for a sender's delivery id, of bounded length whatever was sent. */
export function seenKey(sourceId: string, deliveryId: string): string {
  return SHORT_AND_PLAIN.test(deliveryId)
    ? `${sourceId} ${deliveryId}`
    : `${sourceId}  ${hashKey(deliveryId)}`;
}

/** The delivery ids that senders have used. */
export class SeenIds {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Records the keys, and returns those that were not known before. */
  async claim(keys: readonly string[], at: number): Promise<Set<string>> {
    const rows = await insertRows<{ key: string }>(
      this.#sql,
      "seen",
      keys.map((key) => ({ key, at })),
      "ON CONFLICT DO NOTHING RETURNING key",
    );
    return new Set(rows.map((row) => row.key));
  }

  /** Forgets up to `limit` of a source's ids that start alike, and returns how many. */
  async forget(sourceId: string, start: string, limit: number): Promise<number> {
    const from = `${sourceId} ${start}`;
    const removed = await this.#sql.query(
      "DELETE FROM seen WHERE key IN (SELECT key FROM seen WHERE key >= ? AND key < ? LIMIT ?) RETURNING 1",
      [from, `${from}\u007f`, limit],
    );
    return removed.length;
  }

  /** Forgets the old ones among the next `length` keys. Returns where to go on; "" at the end. */
  async sweep(after: string, length: number, cutoff: number): Promise<string> {
    const [row] = await this.#sql.query<{ last: string | null }>(
      "SELECT max(key) AS last FROM (SELECT key FROM seen WHERE key > ? ORDER BY key LIMIT ?) stretch",
      [after, length],
    );
    const last = row?.last ?? "";
    await this.#sql.query("DELETE FROM seen WHERE key > ? AND key <= ? AND at < ?", [
      after,
      last,
      cutoff,
    ]);
    return last;
  }
}
