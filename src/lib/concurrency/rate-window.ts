import { MINUTE } from "../duration.js";

interface Window {
  endsAt: number;
  count: number;
}

// Keys can be addresses, of which an attacker has many.
const MAX_KEYS = 50_000;

/** Counts per key, in minutes that start with the key's first count. */
export class RateWindow {
  readonly #windows = new Map<string, Window>();

  has(key: string, now = performance.now()): boolean {
    return (this.#windows.get(key)?.endsAt ?? 0) > now;
  }

  /** Counts one. Returns how long to wait if that was more than `limit`, and 0 otherwise. */
  take(key: string, limit: number, now = performance.now()): number {
    // Windows are in order of their ends, so the expired ones are at the front.
    for (const [oldest, { endsAt }] of this.#windows) {
      if (endsAt > now && this.#windows.size < MAX_KEYS) break;
      this.#windows.delete(oldest);
    }
    const window = this.#windows.get(key) ?? { endsAt: now + MINUTE, count: 0 };
    this.#windows.set(key, window);
    window.count += 1;
    return window.count > limit ? window.endsAt - now : 0;
  }
}
