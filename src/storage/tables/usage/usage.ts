import { insertRows, type Sql } from "../../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../../sql/table-declaration.js";

/** The fraction of its quota at which a workspace counts as nearly full. */
export const NEARLY_FULL = 0.8;

export interface Usage {
  /** The bytes that count toward the quota. */
  bytes: number;
  /**
   * Events up to this id do not count toward the quota, because they already exceeded it when an
   * upgrade introduced quotas. "" if there are no such events.
   */
  sparedUntil: string;
}

/** Each workspace's storage use. Code that adds or removes rows must record the change here. */
export class UsageTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "usage", key: ["workspace"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async of(workspaceId: string): Promise<Usage> {
    const [row] = await this.#sql.query<Usage>(
      'SELECT bytes, spared_until AS "sparedUntil" FROM usage WHERE workspace = ?',
      [workspaceId],
    );
    return row ?? { bytes: 0, sparedUntil: "" };
  }

  /** Adds bytes to workspaces, each of which may appear only once. Returns the new totals. */
  async add(added: Iterable<readonly [string, number]>): Promise<Map<string, number>> {
    const totals = await insertRows<{ workspace: string; bytes: number }>(
      this.#sql,
      "usage",
      [...added].map(([workspace, bytes]) => ({ workspace, bytes, spared_until: "" })),
      "ON CONFLICT (workspace) DO UPDATE SET bytes = usage.bytes + excluded.bytes RETURNING workspace, bytes",
    );
    return new Map(totals.map(({ workspace, bytes }) => [workspace, bytes]));
  }

  /** Adds bytes that belong to a stored event, unless `sparedUntil` exempts that event. */
  async addFor(workspaceId: string, eventId: string, bytes: number): Promise<void> {
    if (bytes === 0) return;
    await this.#sql.query(
      "UPDATE usage SET bytes = bytes + ? WHERE workspace = ? AND spared_until < ?",
      [bytes, workspaceId, eventId],
    );
  }

  /** Keeps `EventSequence` from going back when the newest events are removed. */
  async noteRemoved(workspaceId: string, eventId: string): Promise<void> {
    await this.#sql.query(
      "UPDATE usage SET last_removed_id = ? WHERE workspace = ? AND last_removed_id < ?",
      [eventId, workspaceId, eventId],
    );
  }

  /** Clears `sparedUntil` once the last exempt event is gone, which also ends the warning. */
  async endSparing(workspaceId: string): Promise<void> {
    await this.#sql.query(
      `UPDATE usage SET spared_until = '' WHERE workspace = ? AND NOT EXISTS (
        SELECT 1 FROM events WHERE workspace = usage.workspace AND id <= usage.spared_until)`,
      [workspaceId],
    );
  }
}
