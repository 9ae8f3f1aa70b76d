import { TokenBucket } from "../../lib/concurrency/token-bucket.js";
import { MINUTE, SECOND } from "../../lib/duration.js";

/** Discord takes one login in five seconds, and resets the token of a bot that makes 1,000 in a day. */
const LOGINS = { gapMs: 5 * SECOND, longestGapMs: 5 * MINUTE, burst: 10, everyMs: 3 * MINUTE };
/** Connecting and resuming cost no login. */
const CONNECTING = { firstMs: SECOND / 2, longestMs: 15 * SECOND };
/** A connection that held this long starts the back-off over. */
const STEADY_MS = MINUTE;
/** Discord's docs say to identify at the first URL when resuming fails. Resumes get this long first. */
const RESUME_WINDOW_MS = 15 * SECOND;
/** A resumed connection that ends sooner than this counts as a failed resume. */
const RESUME_HELD_MS = 5 * SECOND;

/** How long to wait before the next connection to the gateway. At most about 500 logins come of a day. */
export class ReconnectBackoff {
  readonly #logins = new TokenBucket(LOGINS.burst, 1 / LOGINS.everyMs);
  #loggedInAt = Number.NEGATIVE_INFINITY;
  #loginsInARow = 0;
  #failuresInARow = 0;
  /** When the last working connection ended. Undefined from a login until its connection ends. */
  #disconnectedAt: number | undefined;

  loggedIn(now = performance.now()): void {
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

  /** `heldMs` is how long the last connection was ready. */
  waitAfter(heldMs: number, needsLogin: boolean, now = performance.now()): number {
    if (heldMs > STEADY_MS) [this.#failuresInARow, this.#loginsInARow] = [0, 0];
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
