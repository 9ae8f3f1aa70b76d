import { insertRows, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";

/**
 * The requests to one source that got one HTTP status and produced no event. They were either
 * rejected (300 and above), or accepted but empty.
 */
export interface Refusal {
  workspaceId: string;
  sourceId: string;
  status: number;
  /** The reason for the most recent of these requests. */
  reason: string;
  count: number;
  lastAt: number;
}

export class RefusalTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "refusals",
      key: ["workspace", "source_id", "status"],
      ownedBy: byWorkspace,
      expired: ({ cutoff }) => ["last_at < ?", [cutoff]],
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async add(refusals: readonly Refusal[]): Promise<void> {
    await insertRows(
      this.#sql,
      "refusals",
      refusals.map(({ workspaceId, sourceId, status, reason, count, lastAt }) => ({
        workspace: workspaceId,
        source_id: sourceId,
        status,
        reason,
        count,
        last_at: lastAt,
      })),
      `ON CONFLICT (workspace, source_id, status) DO UPDATE SET
        reason = excluded.reason, count = refusals.count + excluded.count, last_at = excluded.last_at`,
    );
  }

  /** Newest first. */
  list(workspaceId: string, which: "refused" | "empty" = "refused"): Promise<Refusal[]> {
    return this.#sql.query<Refusal>(
      `SELECT workspace AS "workspaceId", source_id AS "sourceId", status, reason, count,
        last_at AS "lastAt" FROM refusals
        WHERE workspace = ? AND status ${which === "refused" ? ">=" : "<"} 300 ORDER BY last_at DESC`,
      [workspaceId],
    );
  }
}
