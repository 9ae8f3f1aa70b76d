import { MINUTE } from "../duration.js";

interface Window {
  endsAt: number;
  count: number;
}

// Keys can be IP addresses, of which an attacker has many.
const MAX_KEYS = 50_000;

/** A fixed-window rate limiter. Each key's one-minute window starts with its first request. */
export class RateWindow {
  readonly #windows = new Map<string, Window>();

  has(key: string, now = performance.now()): boolean {
    return (this.#windows.get(key)?.endsAt ?? 0) > now;
  }

  /** Counts a request. Returns the milliseconds to wait if it exceeds `limit`, and 0 otherwise. */
  take(key: string, limit: number, now = performance.now()): number {
    // The map is ordered by end time, so expired windows are at the front.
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
