import { FairQueue } from "../../lib/concurrency/fair-queue.js";
import { runStep } from "../../lib/concurrency/main-thread.js";

export interface QueuePosition {
  /** Asks for one turn, unless it has already. */
  join(): void;
  leave(): void;
}

/** Connections that wait to be read. On the main thread they are one party, however many there are. */
export class ReadQueue {
  readonly #waiting = new FairQueue<() => void>();
  #serial = 0;
  #isServing = false;

  placeFor(takeTurn: () => void): QueuePosition {
    const connection = String(++this.#serial);
    return {
      join: () => {
        if (!this.#waiting.has(connection)) this.#waiting.push(connection, takeTurn);
        if (!this.#isServing) void this.#serve();
      },
      leave: () => {
        if (this.#waiting.has(connection)) this.#waiting.remove(connection, takeTurn);
      },
    };
  }

  async #serve(): Promise<void> {
    this.#isServing = true;
    // Whoever joined has yet to put its bytes back.
    await Promise.resolve();
    while (!this.#waiting.isEmpty) await runStep("the connections", () => this.#serveNext());
    this.#isServing = false;
  }

  #serveNext(): void {
    const [connection, takeTurn] = this.#waiting.shift() ?? [];
    if (connection === undefined) return;
    const startedAt = performance.now();
    takeTurn?.();
    this.#waiting.charge(connection, performance.now() - startedAt);
  }
}
