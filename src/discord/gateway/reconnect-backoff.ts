import { TokenBucket } from "../../lib/concurrency/token-bucket.js";
import { MINUTE, SECOND } from "../../lib/duration.js";

/**
 * Discord allows one login (Identify) every five seconds, and resets the token of a bot that logs
 * in 1,000 times in a day.
 */
const LOGINS = { gapMs: 5 * SECOND, longestGapMs: 5 * MINUTE, burst: 10, everyMs: 3 * MINUTE };
/** The back-off for connecting and resuming, which do not count as logins. */
const CONNECTING = { firstMs: SECOND / 2, longestMs: 15 * SECOND };
/** A connection that lasted this long resets the back-off. */
const STABLE_MS = MINUTE;
/**
 * Discord's documentation says to log in again at the original gateway URL when resuming fails.
 * Resuming is retried for this long first.
 */
const RESUME_WINDOW_MS = 15 * SECOND;
/** A resumed connection that ends sooner than this counts as a failed resume. */
const RESUME_HELD_MS = 5 * SECOND;

/**
 * Computes how long to wait before reconnecting to the gateway. It allows at most about 500 logins
 * a day.
 */
export class ReconnectBackoff {
  readonly #logins = new TokenBucket(LOGINS.burst, 1 / LOGINS.everyMs);
  #loggedInAt = Number.NEGATIVE_INFINITY;
  #loginsInARow = 0;
  #failuresInARow = 0;
  /** When the last working connection ended. Undefined from a login until its connection ends. */
  #disconnectedAt: number | undefined;

  recordLogin(now = performance.now()): void {
    this.#logins.spend(1, now);
    this.#loggedInAt = now;
    this.#loginsInARow += 1;
    this.#disconnectedAt = undefined;
  }

  /** Call when a connection ends and its session could be resumed. True if a login should follow instead. */
  givesUpResuming(heldMs: number, now = performance.now()): boolean {
    if (this.#disconnectedAt === undefined || heldMs >= RESUME_HELD_MS) this.#disconnectedAt = now;
    if (now - this.#disconnectedAt < RESUME_WINDOW_MS) return false;
    // The login goes to another host, so the resume host's back-off does not apply.
    this.#failuresInARow = 0;
    return true;
  }

  /** Returns the wait in milliseconds. `heldMs` is how long the last connection was ready. */
  waitAfter(heldMs: number, needsLogin: boolean, now = performance.now()): number {
    if (heldMs > STABLE_MS) [this.#failuresInARow, this.#loginsInARow] = [0, 0];
    const pause = Math.min(CONNECTING.longestMs, CONNECTING.firstMs * 2 ** this.#failuresInARow++);
    if (!needsLogin) return pause;
    const gap = Math.min(
      LOGINS.longestGapMs,
      LOGINS.gapMs * 2 ** Math.max(0, this.#loginsInARow - 1),
    );
    const untilToken = (1 - this.#logins.tokens(now)) * LOGINS.everyMs;
    return Math.ceil(Math.max(pause, this.#loggedInAt + gap - now, untilToken));
  }
}
