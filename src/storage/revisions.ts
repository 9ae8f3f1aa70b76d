import type { Routing, Workspace } from "../model/workspace.js";
import { insertRows, type Sql } from "./database.js";

/**
 * The filters and routes that stored events met. Matching is pure, so one copy per revision
 * explains every event as it was then, without storing a verdict per event and filter.
 */
export class Revisions {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async keep({ id, revision, filters, routes }: Workspace): Promise<void> {
    const row = { workspace: id, revision, routing: JSON.stringify({ filters, routes }) };
    await insertRows(this.#sql, "revisions", [row], "ON CONFLICT DO NOTHING");
  }

  async load(workspaceId: string, revision: number): Promise<Routing | undefined> {
    const [row] = await this.#sql.query<{ routing: string }>(
      "SELECT routing FROM revisions WHERE workspace = ? AND revision = ?",
      [workspaceId, revision],
    );
    return row && JSON.parse(row.routing);
  }

  /** Removes those older than the oldest event's. */
  async removeUnused({ id, revision }: Workspace): Promise<void> {
    await this.#sql.query(
      `DELETE FROM revisions WHERE workspace = ? AND revision <
        coalesce((SELECT revision FROM events WHERE workspace = ? ORDER BY id LIMIT 1), ?)`,
      [id, id, revision],
    );
  }
}
