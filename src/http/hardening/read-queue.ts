import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { runStep } from "../../lib/concurrency/main-thread.js";

/** One connection's handle on the `ReadQueue`. */
export interface QueuePosition {
  /** Queues one read step, unless the connection is already queued. */
  join(): void;
  leave(): void;
}

/**
 * Connections that wait to be read. The one that has used the least time goes first. All of them
 * together count as one tenant of the main thread, however many there are.
 */
export class ReadQueue {
  readonly #waiting = new FairQueue<() => void>();
  #serial = 0;
  #isServing = false;

  register(readStep: () => void): QueuePosition {
    const connection = String(++this.#serial);
    return {
      join: () => {
        if (!this.#waiting.has(connection)) this.#waiting.push(connection, readStep);
        if (!this.#isServing) void this.#serve();
      },
      leave: () => {
        if (this.#waiting.has(connection)) this.#waiting.remove(connection, readStep);
      },
    };
  }

  async #serve(): Promise<void> {
    this.#isServing = true;
    // The caller of `join` has yet to push its unparsed bytes back onto its socket.
    await Promise.resolve();
    while (!this.#waiting.isEmpty) await runStep("connection reads", () => this.#serveNext());
    this.#isServing = false;
  }

  #serveNext(): void {
    const [connection, readStep] = this.#waiting.shift() ?? [];
    if (connection === undefined) return;
    const startedAt = performance.now();
    readStep?.();
    this.#waiting.charge(connection, performance.now() - startedAt);
  }
}
