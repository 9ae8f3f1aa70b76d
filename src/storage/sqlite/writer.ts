import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { clock } from "../../lib/time/clock.js";
import type { Work } from "../sql/database.js";
import { Transaction } from "../sql/transaction.js";
import type { Checkpointer } from "./checkpointer.js";
import type { SqliteConnection } from "./connection.js";

/**
 * A transaction accepts no more writes after this long, since all its writes wait for the commit.
 */
const MAX_GROUP_MS = 10;
/**
 * The most that one write is charged. Ingest writes for all workspaces as a single tenant, so one
 * workspace's large slice must not make the other workspaces' events wait.
 */
const MAX_CHARGE_MS = 5;

interface Waiter {
  work: Work<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Commits waiting writes together in one transaction. A disk sync for every step of every queue
 * would starve ingest.
 */
export class SqliteWriter {
  readonly #connection: SqliteConnection;
  readonly #waiting = new FairQueue<Waiter>();
  readonly #checkpointer: Checkpointer;
  #running: Promise<void> | undefined;

  constructor(connection: SqliteConnection, checkpointer: Checkpointer) {
    this.#connection = connection;
    this.#checkpointer = checkpointer;
  }

  write<Result>(tenant: string, work: Work<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push(tenant, { work, resolve, reject });
      this.#running ??= this.#run();
    });
  }

  async close(): Promise<void> {
    await this.#running;
    await this.#checkpointer.close();
    await this.#connection.close();
  }

  async #run(): Promise<void> {
    do {
      await this.#commit(this.#nextWrites());
      // After a failed checkpoint, as on a full disk, the commits are still safe in the log.
      await this.#checkpointer.runIfDue().catch(() => {});
      // Let the callers that were just resolved queue their next writes.
      await new Promise((resolve) => process.nextTick(resolve));
    } while (!this.#waiting.isEmpty);
    this.#running = undefined;
  }

  /**
   * Yields the writes for one transaction. Each write's tenant is charged for the time until the
   * generator is resumed.
   */
  *#nextWrites(): Generator<Waiter> {
    const closesAt = performance.now() + MAX_GROUP_MS;
    for (let next = this.#waiting.shift(); next; next = this.#waiting.shift()) {
      const startedAt = performance.now();
      yield next[1];
      this.#waiting.charge(next[0], Math.min(performance.now() - startedAt, MAX_CHARGE_MS));
      if (performance.now() > closesAt) return;
    }
  }

  async #commit(waiters: Iterable<Waiter>): Promise<void> {
    const taken: Waiter[] = [];
    const results: unknown[] = [];
    const transaction = new Transaction(this.#connection);
    try {
      for (const waiter of waiters) {
        // Begin after taking the first write, so that a failure to begin has a caller to reject.
        if (taken.push(waiter) === 1) await transaction.query("BEGIN IMMEDIATE");
        results.push(await waiter.work(transaction, clock.now()));
      }
      await transaction.query("COMMIT");
    } catch (error) {
      await transaction.abort();
      // The transaction may not have begun, or SQLite may have rolled back already.
      await this.#connection.run("ROLLBACK").catch(() => {});
      if (taken.length === 1) return taken[0]?.reject(error);
      // Retry each write alone, so that one failing write does not fail the others.
      for (const waiter of taken) await this.#commit([waiter]);
      return;
    }
    for (const [index, { resolve }] of taken.entries()) resolve(results[index]);
  }
}
