import { DAY, SECOND } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";

const KEPT_MS = 30 * DAY;
/** Anybody can send a greeting, and each would be a write. */
const WRITE_GAP_MS = 10 * SECOND;

/** When each source's sender last said hello, which shows that it can reach the relay. */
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
    // The sender must get its answer, also from a full disk.
    await this.#store.put(`greeting ${sourceId}`, clock.now(), KEPT_MS).catch(() => {});
  }

  latest(sourceId: string): Promise<number | undefined> {
    return this.#store.get(`greeting ${sourceId}`);
  }
}
