import { DAY, SECOND } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";

const KEPT_MS = 30 * DAY;
/** Handshakes are unauthenticated, so the writes that they cause are rate-limited. */
const WRITE_GAP_MS = 10 * SECOND;

/**
 * Stores the time of each source's last handshake, which shows that its sender can reach the relay.
 * The stored key is `greeting <source id>`.
 */
export class Handshakes {
  readonly #store: ShortLived;
  readonly #writtenAt = new Map<string, number>();

  constructor(store: ShortLived) {
    this.#store = store;
  }

  async note(sourceId: string): Promise<void> {
    const now = performance.now();
    if (now - (this.#writtenAt.get(sourceId) ?? -WRITE_GAP_MS) < WRITE_GAP_MS) return;
    this.#writtenAt.set(sourceId, now);
    // The sender must get its response even if the disk is full.
    await this.#store.put(`greeting ${sourceId}`, clock.now(), KEPT_MS).catch(() => {});
  }

  latest(sourceId: string): Promise<number | undefined> {
    return this.#store.get(`greeting ${sourceId}`);
  }
}
