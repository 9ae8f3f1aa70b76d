import { insertRows, type Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";

/**
 * For a source with a silence alarm: when it last received an event (`heard_at`), and since when
 * its alarm has been active (`silent_since`).
 */
export type Heartbeat = { source_id: string; heard_at: number; silent_since: number | null };

export class HeartbeatTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "heartbeats",
      key: ["source_id"],
      ownedBy: ({ sourceIds }) => sourceIds.map((id) => ["source_id = ?", [id]]),
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async noteReceived(sourceIds: readonly string[], now: number): Promise<void> {
    const rows = [...new Set(sourceIds)].map((id) => ({ source_id: id, heard_at: now }));
    await insertRows(
      this.#sql,
      "heartbeats",
      rows,
      "ON CONFLICT (source_id) DO UPDATE SET heard_at = excluded.heard_at",
    );
  }

  async all(): Promise<Map<string, Heartbeat>> {
    const rows = await this.#sql.query<Heartbeat>("SELECT * FROM heartbeats");
    return new Map(rows.map((row) => [row.source_id, row]));
  }

  async setSilentSince(sourceId: string, time: number | null): Promise<void> {
    await this.#sql.query("UPDATE heartbeats SET silent_since = ? WHERE source_id = ?", [
      time,
      sourceId,
    ]);
  }

  /** After the clock was set back, moves times in the future to `now`. */
  async rewind(now: number): Promise<void> {
    for (const column of ["heard_at", "silent_since"])
      await this.#sql.query(`UPDATE heartbeats SET ${column} = ? WHERE ${column} > ?`, [now, now]);
  }

  async remove(sourceId: string): Promise<void> {
    await this.#sql.query("DELETE FROM heartbeats WHERE source_id = ?", [sourceId]);
  }
}
