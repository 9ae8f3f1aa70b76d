import type { LaneKey, LaneState, LaneStatus } from "../model/delivery.js";
import { type Sql, where } from "./database.js";

interface CountRow {
  workspace: string;
  destination_id: string;
  count: number;
  oldest: number | null;
}

/** Where each lane stands, so that a restart carries on exactly there. */
export class LaneTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async load({ destinationId }: LaneKey): Promise<LaneState> {
    const [row] = await this.#sql.query<{ state: string }>(
      "SELECT state FROM lanes WHERE destination_id = ?",
      [destinationId],
    );
    return row ? JSON.parse(row.state) : {};
  }

  async save({ workspaceId, destinationId }: LaneKey, state: LaneState): Promise<void> {
    await this.#sql.query(
      `INSERT INTO lanes (destination_id, workspace, state) VALUES (?, ?, ?)
        ON CONFLICT (destination_id) DO UPDATE SET state = excluded.state`,
      [destinationId, workspaceId, JSON.stringify(state)],
    );
  }

  async remove({ destinationId }: LaneKey): Promise<void> {
    await this.#sql.query("DELETE FROM lanes WHERE destination_id = ?", [destinationId]);
  }

  /** The lanes with anything pending or failed, in one workspace or in all. */
  async statuses(workspaceId?: string): Promise<LaneStatus[]> {
    const [clause, params] = where({ "workspace = ?": workspaceId });
    const count = (status: "pending" | "failed", oldest: string): Promise<CountRow[]> =>
      this.#sql.query<CountRow>(
        `SELECT workspace, destination_id, count(*) AS count, ${oldest} AS oldest FROM deliveries
          WHERE status = '${status}' AND ${clause} GROUP BY workspace, destination_id`,
        params,
      );
    const byLane = <Row extends { destination_id: string }>(rows: Row[]): Map<string, Row> =>
      new Map(rows.map((row) => [row.destination_id, row]));

    const pending = byLane(await count("pending", "min(due_at)"));
    const failed = byLane(await count("failed", "NULL"));
    const states = byLane(
      await this.#sql.query<{ destination_id: string; state: string }>(
        `SELECT destination_id, state FROM lanes WHERE ${clause}`,
        params,
      ),
    );
    return [...new Map([...failed, ...pending])].map(([id, row]) => ({
      workspaceId: row.workspace,
      destinationId: id,
      pending: pending.get(id)?.count ?? 0,
      failed: failed.get(id)?.count ?? 0,
      oldestDueAt: row.oldest ?? undefined,
      trouble: (JSON.parse(states.get(id)?.state ?? "{}") as LaneState).trouble,
    }));
  }
}
