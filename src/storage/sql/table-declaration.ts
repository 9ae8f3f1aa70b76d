import type { Clause, SqlRow } from "./database.js";

/** The ids that identify a workspace's rows. */
export interface WorkspaceRefs {
  workspaceId: string;
  /** The workspace's sources, including deleted sources that stored events came from. */
  sourceIds: readonly string[];
  /** The round ids of the workspace's boards. */
  rounds: readonly string[];
}

export interface PruneTimes {
  now: number;
  /** `RETENTION` before now. */
  cutoff: number;
}

/**
 * All that copying, purging and pruning need to know of a table. The class that reads and writes a
 * table declares it in its static `tables`, and a migration creates it.
 */
export interface TableDeclaration {
  name: string;
  /** Columns that put the rows in a unique order, and that have an index. */
  key: readonly string[];
  /** The rows to delete with a workspace. Absent where they just expire, or go with its events. */
  ownedBy?(owner: WorkspaceRefs): Clause[];
  /** The rows that have expired. Absent where rows do not expire, or count toward the quota. */
  expired?(times: PruneTimes): Clause;
  /**
   * For rows that expire and also count toward the quota: the SQL condition under which a row may be
   * removed. Such a table has the columns `workspace`, `expires_at` and `bytes`.
   */
  expiring?: string;
  /** No index serves `expired`, so the pruner goes through the table a page at a time. */
  lacksExpiryIndex?: boolean;
  /** What to select for a copy, where `*` would lose digits. */
  copyColumns?: string;
  /** The column with encrypted text or bytes, which a change of the encryption key has to rewrite. */
  encrypted?: { column: string; isIn?(row: SqlRow): boolean };
  /** A row can be megabytes, so a copy reads few at a time. */
  hasLargeRows?: boolean;
}

/** The `ownedBy` of a table with a `workspace` column. */
export function byWorkspace({ workspaceId }: WorkspaceRefs): Clause[] {
  return [["workspace = ?", [workspaceId]]];
}

/** The rows whose `key` starts with an id and a space. */
export function keyStartsWith(id: string): Clause {
  return ["key >= ? AND key < ?", [`${id} `, `${id}!`]];
}
