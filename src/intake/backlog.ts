import { MINUTE, SECOND } from "../model/duration.js";
import { UserError } from "../model/errors.js";
import type { Outbox } from "../storage/outbox.js";

const MAX_BACKLOG = 1_000_000;

interface Estimate {
  /** The last count plus all that came through this replica since. */
  atMost: number;
  countedAt: number;
  counting?: Promise<void> | undefined;
}

/** Keeps one workspace's waiting deliveries from filling the disk that all share. */
export class Backlog {
  readonly #outbox: Outbox;
  readonly #limit: number;
  readonly #estimates = new Map<string, Estimate>();

  constructor(outbox: Outbox, limit = MAX_BACKLOG) {
    this.#outbox = outbox;
    this.#limit = limit;
  }

  added(workspaceId: string, count: number): void {
    const estimate = this.#estimates.get(workspaceId);
    if (estimate) estimate.atMost += count;
  }

  /** Counting is slow, so it is done once a minute, or when there may be no room. */
  async requireRoom(workspaceId: string): Promise<void> {
    const estimate = this.#estimates.get(workspaceId) ?? { atMost: this.#limit, countedAt: 0 };
    if (estimate.atMost < this.#limit && Date.now() - estimate.countedAt < MINUTE) return;
    this.#estimates.set(workspaceId, estimate);
    if (Date.now() - estimate.countedAt > SECOND) {
      estimate.counting ??= this.#count(workspaceId, estimate);
      await estimate.counting;
    }
    if (estimate.atMost < this.#limit) return;
    throw new UserError(
      `The backlog is full: ${this.#limit.toLocaleString("en-US")} deliveries are waiting. /relay status shows what holds them up.`,
      "UNAVAILABLE",
    ).retryAfter(30 * SECOND);
  }

  async #count(workspaceId: string, estimate: Estimate): Promise<void> {
    try {
      estimate.atMost = await this.#outbox.count({ workspaceId, status: "pending" });
      estimate.countedAt = Date.now();
    } finally {
      estimate.counting = undefined;
    }
  }
}
