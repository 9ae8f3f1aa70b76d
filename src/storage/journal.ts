import { setTimeout as sleep } from "node:timers/promises";
import type { Cipher } from "./encryption/cipher.js";
import type { Database } from "./sql/database.js";
import { openTables, type Tables } from "./tables/tables.js";

/** The tenant for work that belongs to no workspace. */
export const INSTALLATION = "";

const RECENT_FAILURE_MS = 5000;
const PROBE_TIMEOUT_MS = 3000;

/**
 * The SQL tables of events, deliveries and related state. Reads and writes are scheduled fairly
 * between tenants.
 */
export class Journal {
  readonly #database: Database;
  #writeFailedAt = Number.NEGATIVE_INFINITY;

  constructor(
    database: Database,
    /** Encrypts the configuration revisions and the files that the journal stores. */
    readonly cipher: Cipher,
  ) {
    this.#database = database;
  }

  /** The tables for quick reads, on behalf of a workspace or of `INSTALLATION`. */
  of(tenant: string): Tables {
    return openTables(this.#database.reader(tenant, "quick"));
  }

  /** The tables for reads that scan many rows. These use separate connections. */
  reportsOf(tenant: string): Tables {
    return openTables(this.#database.reader(tenant, "report"));
  }

  /**
   * Runs `work` in a transaction, and resolves once the commit is on disk. Writes that share a lock
   * name run one at a time.
   */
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

  /** The health check. Returns why events cannot be stored right now, or undefined if they can. */
  async problem(): Promise<string | undefined> {
    // A full disk can still be read, and may even accept a tiny write, so a probe would miss it.
    // Report a recent failure of a real write instead.
    if (performance.now() - this.#writeFailedAt < RECENT_FAILURE_MS)
      return "Storage refuses writes.";
    const answered = this.#database.query("SELECT 1 FROM lanes LIMIT 1").then(
      () => true,
      () => false,
    );
    return (await Promise.race([answered, sleep(PROBE_TIMEOUT_MS, false, { ref: false })]))
      ? undefined
      : "Storage does not answer.";
  }
}
