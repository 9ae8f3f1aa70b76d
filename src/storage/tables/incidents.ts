import { sumOf } from "../../lib/chunks.js";
import { DAY } from "../../lib/duration.js";
import type { Incident } from "../../model/events/incident.js";
import { allOf, among, countRows, inBatches, insertRows, type Sql } from "../sql/database.js";
import type { PageRequest } from "../sql/paging.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfRow } from "./sizes.js";
import { UsageTable } from "./usage.js";

/** How long a key is remembered after its last event. A later event then starts a new message. */
export const KEY_LIFETIME = { open: 30 * DAY, other: 7 * DAY };

/** The latest occurrence of each incident that a filter with `updateBy` follows. */
export class IncidentTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "incidents", key: ["workspace", "key"], ownedBy: byWorkspace, expiring: "TRUE" },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async load(workspaceId: string, storedKeys: readonly string[]): Promise<Incident[]> {
    const rows = await this.#select<{ state: string }>("state", workspaceId, storedKeys);
    return rows.map(({ state }) => JSON.parse(state));
  }

  /** Saves incidents of one workspace, and counts them toward its quota. */
  async save(workspaceId: string, incidents: readonly Incident[]): Promise<void> {
    if (incidents.length === 0) return;
    const rows = incidents.map((incident) => {
      const state = JSON.stringify(incident);
      return {
        workspace: workspaceId,
        key: incident.storedKey,
        source_id: incident.sourceId,
        open_since: incident.isOpen ? incident.since : null,
        expires_at: incident.updatedAt + KEY_LIFETIME[incident.isOpen ? "open" : "other"],
        bytes: bytesOfRow(state),
        state,
      };
    });
    const keys = rows.map(({ key }) => key);
    const replaced = await this.#select<{ bytes: number }>("bytes", workspaceId, keys);
    await insertRows(
      this.#sql,
      "incidents",
      rows,
      `ON CONFLICT (workspace, key) DO UPDATE SET open_since = excluded.open_since,
        expires_at = excluded.expires_at, bytes = excluded.bytes, state = excluded.state`,
    );
    const added = sumOf(rows, ({ bytes }) => bytes) - sumOf(replaced, ({ bytes }) => bytes);
    await new UsageTable(this.#sql).add([[workspaceId, added]]);
  }

  /** The open incidents of some sources, latest first, and how many there are in all. */
  async open(
    workspaceId: string,
    sourceIds: readonly string[],
    { limit, offset = 0 }: PageRequest,
  ): Promise<{ items: Incident[]; total: number }> {
    if (sourceIds.length === 0) return { items: [], total: 0 };
    const [test, params] = allOf(
      ["workspace = ? AND open_since IS NOT NULL", [workspaceId]],
      among("source_id", sourceIds),
    );
    const rows = await this.#sql.query<{ state: string }>(
      `SELECT state FROM incidents WHERE ${test} ORDER BY open_since DESC, key LIMIT ? OFFSET ?`,
      [...params, limit, offset],
    );
    const total = await countRows(this.#sql, "incidents", test, params);
    return { items: rows.map(({ state }) => JSON.parse(state)), total };
  }

  #select<Row>(columns: string, workspaceId: string, keys: readonly string[]): Promise<Row[]> {
    return inBatches([...new Set(keys)], (some) =>
      this.#sql.query<Row>(
        `SELECT ${columns} FROM incidents WHERE workspace = ? AND ${among("key", some)[0]}`,
        [workspaceId, ...some],
      ),
    );
  }
}
