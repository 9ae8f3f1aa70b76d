import { MINUTE, SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";

export const MAX_BACKLOG = 1_000_000;

interface Estimate {
  /** The last count, plus the deliveries that this replica has added since. */
  atMost: number;
  countedAt: number;
  counting?: Promise<void> | undefined;
}

/**
 * Limits each workspace's pending deliveries to a number that its queues can still work through.
 */
export class Backlog {
  readonly #countPending: (workspaceId: string) => Promise<number>;
  readonly #limit: number;
  readonly #estimates = new Map<string, Estimate>();

  constructor(countPending: (workspaceId: string) => Promise<number>, limit = MAX_BACKLOG) {
    this.#countPending = countPending;
    this.#limit = limit;
  }

  added(workspaceId: string, count: number): void {
    const estimate = this.#estimates.get(workspaceId);
    if (estimate) estimate.atMost += count;
  }

  /**
   * Throws if the workspace's backlog is full. Counting is slow, so it is repeated only once a
   * minute, or once a second while the backlog may be full.
   */
  async requireCapacity(workspaceId: string): Promise<void> {
    const estimate = this.#estimates.get(workspaceId) ?? {
      atMost: this.#limit,
      countedAt: -MINUTE,
    };
    this.#estimates.set(workspaceId, estimate);
    const mayBeFull = estimate.atMost >= this.#limit;
    if (performance.now() - estimate.countedAt > (mayBeFull ? SECOND : MINUTE)) {
      estimate.counting ??= this.#count(workspaceId, estimate);
      if (mayBeFull) await estimate.counting;
      else estimate.counting.catch(() => {});
    }
    if (estimate.atMost < this.#limit) return;
    throw new UserError(
      `The backlog is full: ${this.#limit.toLocaleString("en-US")} deliveries are waiting. /relay status shows what holds them up.`,
      "UNAVAILABLE",
    ).retryAfter(30 * SECOND);
  }

  async #count(workspaceId: string, estimate: Estimate): Promise<void> {
    try {
      estimate.atMost = await this.#countPending(workspaceId);
      estimate.countedAt = performance.now();
    } finally {
      estimate.counting = undefined;
    }
  }
}
