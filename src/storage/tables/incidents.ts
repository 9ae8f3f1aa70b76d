import { sumOf } from "../../lib/chunks.js";
import { DAY } from "../../lib/duration.js";
import type { Incident } from "../../model/events/incident.js";
import { among, inBatches, insertRows, type Sql } from "../sql/database.js";
import { type PageRequest, scanInPages } from "../sql/paging.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfRow } from "./usage/sizes.js";
import { UsageTable } from "./usage/usage.js";

/** How long a key is remembered after its last event. A later event then starts a new message. */
export const KEY_LIFETIME = { open: 30 * DAY, other: 7 * DAY };

/** The rows of a page are parsed at once, on the main thread. */
const ROWS_PER_PAGE = 200;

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
    return rows.map(fromRow);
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

  /** The open incidents that `isWanted` accepts, latest first, and how many there are in all. */
  async open(
    workspaceId: string,
    isWanted: (incident: Incident) => boolean,
    { limit, offset = 0 }: PageRequest,
  ): Promise<{ items: Incident[]; total: number }> {
    const scanPages = scanInPages(this.#sql, {
      table: "incidents",
      within: ["workspace = ? AND open_since IS NOT NULL", [workspaceId]],
      keys: ["open_since", "key"],
      order: "DESC",
      length: ROWS_PER_PAGE,
    });
    const items: Incident[] = [];
    let total = 0;
    for await (const [test, params] of scanPages) {
      const rows = await this.#sql.query<{ state: string }>(
        `SELECT state FROM incidents WHERE ${test} ORDER BY open_since DESC, key DESC`,
        params,
      );
      for (const incident of rows.map(fromRow).filter(isWanted)) {
        if (total >= offset && items.length < limit) items.push(incident);
        total += 1;
      }
    }
    return { items, total };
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

function fromRow({ state }: { state: string }): Incident {
  const incident: Incident = JSON.parse(state);
  // The first rows of journal format 7 have no `filterIds`.
  incident.filterIds ??= Object.keys(incident.posters);
  return incident;
}
