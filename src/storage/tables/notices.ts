import type { Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";

/** For each workspace, the history of the problems that it has been notified of, as JSON. */
export class NoticeTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "notices", key: ["workspace"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async load(workspaceId: string): Promise<string | undefined> {
    const [row] = await this.#sql.query<{ state: string }>(
      "SELECT state FROM notices WHERE workspace = ?",
      [workspaceId],
    );
    return row?.state;
  }

  async save(workspaceId: string, state: string): Promise<void> {
    await this.#sql.query(
      "INSERT INTO notices VALUES (?, ?) ON CONFLICT (workspace) DO UPDATE SET state = excluded.state",
      [workspaceId, state],
    );
  }
}
