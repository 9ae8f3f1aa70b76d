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

  async load({ destinationId }: LaneKey): Promise<LaneState & { version: number }> {
    const [row] = await this.#sql.query<{ state: string; version: number }>(
      "SELECT state, version FROM lanes WHERE destination_id = ?",
      [destinationId],
    );
    return { ...JSON.parse(row?.state ?? "{}"), version: row?.version ?? 0 };
  }

  /**
   * Saves only if the lane still stands at `version`. A replica that was thought dead and comes back
   * is thereby kept from undoing what its successor did.
   */
  async advance(
    { workspaceId, destinationId }: LaneKey,
    version: number,
    state: LaneState,
  ): Promise<boolean> {
    const saved = await this.#sql.query(
      `INSERT INTO lanes (destination_id, workspace, version, state) VALUES (?, ?, ?, ?)
        ON CONFLICT (destination_id) DO UPDATE SET state = excluded.state, version = excluded.version
        WHERE lanes.version = ? RETURNING 1`,
      [destinationId, workspaceId, version + 1, JSON.stringify(state), version],
    );
    return saved.length > 0;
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
