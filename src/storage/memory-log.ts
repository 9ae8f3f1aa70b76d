import { randomInt } from "node:crypto";
import { insertRows, type Sql } from "./database.js";
import { lookUp } from "./look-up.js";
import { Memories } from "./memories.js";
import { distinctIn } from "./stretches.js";

/** Without a state, the subject is forgotten. */
export type MemoryChange = [key: string, state: string | null, expiresAt: number];

export interface LogEntry {
  serial: number;
  changes: MemoryChange[];
}

const NO_LIMIT = 1_000_000;

/**
 * The latest changes to memories, an entry for each commit. They come before what the table says.
 * Made in place, each would write a page of its own; folded in by the thousand, they share pages.
 */
export class MemoryLog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The entry `serial`, without its changes, and all that follow. */
  async from(workspaceId: string, serial: number): Promise<LogEntry[]> {
    const rows = await lookUp(
      this.#sql,
      ["workspace", "CASE WHEN serial = ? THEN '[]' ELSE changes END", "serial"],
      "memory_log WHERE workspace = ? AND serial >= ?",
      [serial, workspaceId, serial],
    );
    return rows
      .map(({ number, text }) => ({ serial: number, changes: JSON.parse(text) }))
      .sort((a, b) => a.serial - b.serial);
  }

  append(workspace: string, { serial, changes }: LogEntry): Promise<void> {
    const row = { workspace, serial, changes: JSON.stringify(changes) };
    return insertRows(this.#sql, "memory_log", [row]);
  }

  /** Moves all of a workspace's entries into the table. It needs the workspace's lock. */
  async fold(workspaceId: string): Promise<void> {
    const latest = new Map<string, MemoryChange>();
    for (const { changes } of await this.from(workspaceId, 0))
      for (const change of changes) latest.set(change[0], change);
    if (latest.size === 0) return;
    const all = [...latest.values()];
    const table = new Memories(this.#sql);
    await table.save(
      all.flatMap(([key, state, expires_at]) => (state === null ? [] : { key, state, expires_at })),
    );
    await table.forget(all.flatMap(([key, state]) => (state === null ? key : [])));
    await this.#sql.query("DELETE FROM memory_log WHERE workspace = ?", [workspaceId]);
  }

  workspaces(): Promise<string[]> {
    return distinctIn(this.#sql, "memory_log", "workspace", ["TRUE", []], NO_LIMIT);
  }
}

/** Not simply the next number, which an entry that was rolled back or folded in may have had. */
export function serialAfter(last: number, now: number): number {
  return Math.max(last, now * 1000) + randomInt(1, 1000);
}
