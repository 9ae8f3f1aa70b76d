import { DAY } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";
import { keyStartsWith, type TableDeclaration } from "../sql/table-declaration.js";

/** Some signatures, CFTools' among them, never expire, so only this table stops a replay attack. */
const KEPT_AT_LEAST_MS = 90 * DAY;
const SHORT_AND_PLAIN = /^[!-~]{1,64}$/;

/** The key for a sender's delivery id. Long or unusual ids are hashed, which bounds the length. */
export function seenKey(sourceId: string, deliveryId: string): string {
  return SHORT_AND_PLAIN.test(deliveryId)
    ? `${sourceId} ${deliveryId}`
    : `${sourceId}  ${hashKey(deliveryId)}`;
}

export type KeyRange = [from: string, before: string];

const KEYS_PER_RANGE = 20;
const RANGES_PER_QUERY = 20;

/** The delivery ids that senders have used, for dropping duplicates. */
export class SeenIdTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "seen",
      key: ["key"],
      // Imported history is recorded under the workspace's own id.
      ownedBy: ({ workspaceId, sourceIds }) => [...sourceIds, workspaceId].map(keyStartsWith),
      expired: ({ now, cutoff }) => ["at < ?", [Math.min(cutoff, now - KEPT_AT_LEAST_MS)]],
      lacksExpiryIndex: true,
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Records the keys, and returns the new ones. The caller must hold their workspaces' locks. */
  async claim(keys: readonly string[], at: number): Promise<Set<string>> {
    const rows = [...new Set(keys)].map((key) => ({ key, at }));
    const added = await insertRows<{ key: string }>(
      this.#sql,
      "seen",
      rows,
      "ON CONFLICT DO NOTHING RETURNING key",
    );
    return new Set(added.map(({ key }) => key));
  }

  /** The stored keys in these ranges, limited to the last `KEYS_PER_RANGE` of each. */
  async within(ranges: readonly KeyRange[]): Promise<Set<string>> {
    const perRange = `SELECT key FROM (SELECT key FROM seen WHERE key >= ? AND key < ? ORDER BY key DESC LIMIT ${KEYS_PER_RANGE}) a`;
    const keys = new Set<string>();
    for (let start = 0; start < ranges.length; start += RANGES_PER_QUERY) {
      const some = ranges.slice(start, start + RANGES_PER_QUERY);
      const rows = await this.#sql.query<{ key: string }>(
        some.map(() => perRange).join(" UNION "),
        some.flat(),
      );
      for (const { key } of rows) keys.add(key);
    }
    return keys;
  }

  async remove(keys: readonly string[]): Promise<void> {
    await inBatches(keys, (some) =>
      this.#sql.query(`DELETE FROM seen WHERE key IN (${placeholders(some)})`, some),
    );
  }

  /** Removes up to `limit` of a source's ids that start with `prefix`, and returns how many. */
  async removeByPrefix(sourceId: string, prefix: string, limit: number): Promise<number> {
    const from = `${sourceId} ${prefix}`;
    const removed = await this.#sql.query(
      "DELETE FROM seen WHERE key IN (SELECT key FROM seen WHERE key >= ? AND key < ? LIMIT ?) RETURNING 1",
      [from, `${from}\u007f`, limit],
    );
    return removed.length;
  }
}
