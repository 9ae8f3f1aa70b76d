import {
  allOf,
  containing,
  inBatches,
  insertRows,
  placeholders,
  type Sql,
} from "../sql/database.js";
import { scanInPages } from "../sql/paging.js";
import { keyStartsWith, type TableDeclaration } from "../sql/table-declaration.js";

/** A provider's state for one subject. The key starts with the workspace's id and a space. */
export type ProviderStateRow = { key: string; state: string; expires_at: number };

const ROW_OVERHEAD_BYTES = 70;

export function bytesOfState(state: string | null): number {
  return state === null ? 0 : ROW_OVERHEAD_BYTES + Buffer.byteLength(state);
}

export function workspaceOfStateKey(key: string): string {
  return key.slice(0, key.indexOf(" "));
}

/** The state that providers keep between events, such as kill streaks. The table is `memories`. */
export class ProviderStateTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "memories", key: ["key"], ownedBy: ({ workspaceId }) => [keyStartsWith(workspaceId)] },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Also returns expired rows that have not been removed yet. */
  load(keys: readonly string[]): Promise<ProviderStateRow[]> {
    return inBatches(keys, (some) =>
      this.#sql.query<ProviderStateRow>(
        `SELECT * FROM memories WHERE key IN (${placeholders(some)})`,
        some,
      ),
    );
  }

  async save(rows: readonly ProviderStateRow[]): Promise<void> {
    const upsert =
      "ON CONFLICT (key) DO UPDATE SET state = excluded.state, expires_at = excluded.expires_at";
    await insertRows(this.#sql, "memories", rows, upsert);
  }

  async remove(keys: readonly string[]): Promise<void> {
    await inBatches(keys, (some) =>
      this.#sql.query(`DELETE FROM memories WHERE key IN (${placeholders(some)})`, some),
    );
  }

  /** Yields the keys of a workspace's states that contain `text`, a page at a time. */
  async *mentioning(workspaceId: string, text: string): AsyncGenerator<string[]> {
    const scan = { table: "memories", keys: ["key"], within: keyStartsWith(workspaceId) };
    for await (const page of scanInPages(this.#sql, scan)) {
      const [test, params] = allOf(page, containing("state", text));
      const rows = await this.#sql.query<{ key: string }>(
        `SELECT key FROM memories WHERE ${test}`,
        params,
      );
      yield rows.map(({ key }) => key);
    }
  }

  /** Removes those of the keys that have expired, and returns the removed rows. */
  removeExpired(keys: readonly string[], now: number): Promise<ProviderStateRow[]> {
    return inBatches(keys, (some) =>
      this.#sql.query<ProviderStateRow>(
        `DELETE FROM memories WHERE expires_at <= ? AND key IN (${placeholders(some)}) RETURNING *`,
        [now, ...some],
      ),
    );
  }

  /**
   * Finds the expired keys among the `length` keys that follow `after`. `last` is the cursor for
   * the next call, or "" at the end of the table.
   */
  async expired(
    after: string,
    length: number,
    now: number,
  ): Promise<{ keys: string[]; last: string }> {
    const rows = await this.#sql.query<Omit<ProviderStateRow, "state">>(
      "SELECT key, expires_at FROM memories WHERE key > ? ORDER BY key LIMIT ?",
      [after, length],
    );
    return {
      keys: rows.filter((row) => row.expires_at <= now).map(({ key }) => key),
      last: rows[length - 1]?.key ?? "",
    };
  }

  /** The bytes of provider state that count toward a workspace's quota. */
  async bytesOf(workspaceId: string): Promise<number> {
    let total = 0;
    const scan = { table: "memories", keys: ["key"], within: keyStartsWith(workspaceId) };
    for await (const [test, params] of scanInPages(this.#sql, scan)) {
      const [row] = await this.#sql.query<{ bytes: number | null }>(
        `SELECT CAST(sum(${ROW_OVERHEAD_BYTES} + octet_length(state)) AS BIGINT) AS bytes FROM memories WHERE ${test}`,
        params,
      );
      total += row?.bytes ?? 0;
    }
    return total;
  }
}
