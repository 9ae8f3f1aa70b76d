import { randomInt } from "node:crypto";
import { KB } from "../model/size.js";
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

const PER_FOLD = { entries: 300, bytes: 100 * KB };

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

  /** Moves the oldest entries into the table, and returns whether there were any. It needs the workspace's lock. */
  async foldSome(workspaceId: string): Promise<boolean> {
    const rows = await this.#sql.query<{ serial: number; changes: string }>(
      `SELECT serial, changes FROM (
        SELECT serial, changes, sum(octet_length(changes)) OVER (ORDER BY serial) - octet_length(changes) AS before_it
        FROM (SELECT serial, changes FROM memory_log WHERE workspace = ? ORDER BY serial LIMIT ?) oldest
      ) summed WHERE before_it < ? ORDER BY serial`,
      [workspaceId, PER_FOLD.entries, PER_FOLD.bytes],
    );
    const last = rows.at(-1);
    if (!last) return false;
    const changes = rows.flatMap((row): MemoryChange[] => JSON.parse(row.changes));
    const latest = new Map(changes.map((change) => [change[0], change]));
    await this.fold(workspaceId, last.serial, [...latest.values()]);
    return true;
  }

  /** Drops the entries up to `serial`. `lasting` are those of their changes that no later one replaces. */
  async fold(workspaceId: string, serial: number, lasting: readonly MemoryChange[]): Promise<void> {
    const table = new Memories(this.#sql);
    await table.save(
      lasting.flatMap(([key, state, expires_at]) =>
        state === null ? [] : { key, state, expires_at },
      ),
    );
    await table.forget(lasting.flatMap(([key, state]) => (state === null ? key : [])));
    await this.#sql.query("DELETE FROM memory_log WHERE workspace = ? AND serial <= ?", [
      workspaceId,
      serial,
    ]);
  }

  workspaces(): Promise<string[]> {
    return distinctIn(this.#sql, "memory_log", "workspace", ["TRUE", []]);
  }
}

/** Not simply the next number, which an entry that was rolled back or folded in may have had. */
export function serialAfter(last: number, now: number): number {
  return Math.max(last, now * 1000) + randomInt(1, 1000);
}
