import { among, inBatches, insertRows, type Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { ROW_BYTES } from "./usage/sizes.js";

/**
 * Links events to the raw request that brought them. The request itself is stored once, as a file
 * that belongs to one of its events.
 */
export class RawRequestTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "raw_requests", key: ["workspace", "event_id"] },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Returns the added bytes. */
  async link(workspaceId: string, eventIds: readonly string[], fileId: string): Promise<number> {
    const rows = eventIds.map((id) => ({ workspace: workspaceId, event_id: id, file_id: fileId }));
    await insertRows(this.#sql, "raw_requests", rows);
    return ROW_BYTES * rows.length;
  }

  async fileIdOf(workspaceId: string, eventId: string): Promise<string | undefined> {
    const [row] = await this.#sql.query<{ file_id: string }>(
      "SELECT file_id FROM raw_requests WHERE workspace = ? AND event_id = ?",
      [workspaceId, eventId],
    );
    return row?.file_id;
  }

  /**
   * Unlinks events that are being removed, and returns each link's event id and size. Call this
   * before removing their files: a request that still has events is handed to the newest of those.
   */
  async unlink(
    workspaceId: string,
    eventIds: readonly string[],
  ): Promise<{ id: string; bytes: number }[]> {
    const links = await inBatches(eventIds, (some) =>
      this.#sql.query<{ event_id: string; file_id: string }>(
        `DELETE FROM raw_requests WHERE workspace = ? AND ${among("event_id", some)[0]}
          RETURNING event_id, file_id`,
        [workspaceId, ...some],
      ),
    );
    const heirs = await inBatches([...new Set(links.map((link) => link.file_id))], (some) =>
      this.#sql.query<{ event_id: string; file_id: string }>(
        `SELECT file_id, max(event_id) AS event_id FROM raw_requests
          WHERE workspace = ? AND ${among("file_id", some)[0]} GROUP BY file_id`,
        [workspaceId, ...some],
      ),
    );
    for (const { event_id: eventId, file_id: fileId } of heirs) {
      await this.#sql.query(
        "UPDATE files SET event_id = ? WHERE workspace = ? AND id = ? AND event_id <> ?",
        [eventId, workspaceId, fileId, eventId],
      );
    }
    return links.map((link) => ({ id: link.event_id, bytes: ROW_BYTES }));
  }
}
