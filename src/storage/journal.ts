import { setTimeout as sleep } from "node:timers/promises";
import type { Cipher } from "./encryption/cipher.js";
import type { Database } from "./sql/database.js";
import { openTables, type Tables } from "./tables/tables.js";

/** The party for work that is no workspace's. */
export const INSTALLATION = "";

const FAILURE_MEMORY_MS = 5000;
const PROBE_PATIENCE_MS = 3000;

/** What happened, and what is still to be done. Workspaces take turns at reading and at writing it. */
export class Journal {
  readonly #database: Database;
  #writeFailedAt = Number.NEGATIVE_INFINITY;

  constructor(
    database: Database,
    /** For what it keeps of the configuration. */
    readonly cipher: Cipher,
  ) {
    this.#database = database;
  }

  /** The tables, for look-ups on behalf of a workspace or of the `INSTALLATION`. */
  of(tenant: string): Tables {
    return openTables(this.#database.reader(tenant, "quick"));
  }

  /** The same, for going through many rows. */
  reportsOf(tenant: string): Tables {
    return openTables(this.#database.reader(tenant, "report"));
  }

  /** All or nothing, and on disk when it resolves. Writes that share a lock name take turns. */
  async write<Result>(
    tenant: string,
    locks: readonly string[],
    work: (tables: Tables, now: number) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await this.#database.transaction(
        locks,
        (sql, now) => work(openTables(sql), now),
        tenant,
      );
    } catch (error) {
      this.#writeFailedAt = performance.now();
      throw error;
    }
  }

  syncClock(): Promise<void> {
    return this.#database.syncClock();
  }

  /** Why events could not be taken right now; undefined when they could. */
  async problem(): Promise<string | undefined> {
    // A full disk still reads, and may even take a tiny write, so a real failure is remembered.
    if (performance.now() - this.#writeFailedAt < FAILURE_MEMORY_MS)
      return "Storage refuses writes.";
    const answered = this.#database.query("SELECT 1 FROM lanes LIMIT 1").then(
      () => true,
      () => false,
    );
    return (await Promise.race([answered, sleep(PROBE_PATIENCE_MS, false, { ref: false })]))
      ? undefined
      : "Storage does not answer.";
  }
}
