import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { clock } from "../../lib/time/clock.js";
import type { Work } from "../sql/database.js";
import { Transaction } from "../sql/transaction.js";
import type { Checkpointer } from "./checkpointer.js";
import type { SqliteConnection } from "./connection.js";

/** A commit takes no more work after this long, since all in it wait for its end. */
const OPEN_FOR_MS = 10;
/** Intake writes for all workspaces as one party. After one's large slice, the rest must not wait. */
const HIGHEST_CHARGE_MS = 5;

interface Waiter {
  work: Work<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Commits work that waits together in one transaction: a sync per step of every lane would starve intake. */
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
      await this.#commit(this.#nextInLine());
      // After a failed checkpoint, as on a full disk, the commits are still safe in the log.
      await this.#checkpointer.runIfDue().catch(() => {});
      // Long enough for those who were just answered to ask again.
      await new Promise((resolve) => process.nextTick(resolve));
    } while (!this.#waiting.isEmpty);
    this.#running = undefined;
  }

  /** Each is charged the time until the next is asked for. */
  *#nextInLine(): Generator<Waiter> {
    const closesAt = performance.now() + OPEN_FOR_MS;
    for (let next = this.#waiting.shift(); next; next = this.#waiting.shift()) {
      const startedAt = performance.now();
      yield next[1];
      this.#waiting.charge(next[0], Math.min(performance.now() - startedAt, HIGHEST_CHARGE_MS));
      if (performance.now() > closesAt) return;
    }
  }

  async #commit(waiters: Iterable<Waiter>): Promise<void> {
    const taken: Waiter[] = [];
    const results: unknown[] = [];
    const transaction = new Transaction(this.#connection);
    try {
      for (const waiter of waiters) {
        // Only now, so that a failure to begin has a write to be reported to.
        if (taken.push(waiter) === 1) await transaction.query("BEGIN IMMEDIATE");
        results.push(await waiter.work(transaction, clock.now()));
      }
      await transaction.query("COMMIT");
    } catch (error) {
      await transaction.abort();
      // It may not have begun, or SQLite may have rolled back already.
      await this.#connection.run("ROLLBACK").catch(() => {});
      if (taken.length === 1) return taken[0]?.reject(error);
      // One's failure must not be the others'.
      for (const waiter of taken) await this.#commit([waiter]);
      return;
    }
    for (const [index, { resolve }] of taken.entries()) resolve(results[index]);
  }
}
