import { EventEmitter } from "node:events";
import { DAY, MINUTE, SECOND } from "../../../lib/duration.js";

export const BANNED =
  "Discord has banned this relay's address for a while. Nothing is lost, and posting goes on by itself when the ban ends. If it comes back, the operator should look for other bots on the same address.";

const FIRST_WAIT_MS = 5 * SECOND;
const LONGEST_WAIT_MS = 15 * MINUTE;
/** After a ban's wait, one request probes Discord while the others wait up to this long. */
const PROBE_MS = 15 * SECOND;

/** Thrown for a request that the ban blocked, or that was not sent because of the ban. */
export class BanError extends Error {
  constructor(readonly waitMs: number) {
    super(BANNED);
  }
}

/** Tracks whether Discord's firewall has banned this IP. Each request during a ban prolongs it. */
class Ban extends EventEmitter<{ banned: [waitMs: number]; lifted: [] }> {
  #blockCount = 0;
  #blockedAt = Number.NEGATIVE_INFINITY;
  #until = Number.NEGATIVE_INFINITY;

  /** If no request probes the ban, it is assumed to have ended one minute after the wait. */
  get isActive(): boolean {
    return this.#blockCount > 0 && performance.now() < this.#until + MINUTE;
  }

  get waitMs(): number {
    return Math.max(0, Math.ceil(this.#until - performance.now()));
  }

  /**
   * Throws unless a request may be sent now, and returns the time to pass to `recordBlock` or
   * `lift`. Once the wait is over, a single request is let through as a probe.
   */
  admit(): number {
    if (this.waitMs > 0) throw new BanError(this.waitMs);
    const now = performance.now();
    if (this.#blockCount > 0) this.#until = now + PROBE_MS;
    return now;
  }

  /**
   * Records a blocked request and extends the wait. Requests that were in flight together count
   * only once.
   */
  recordBlock(sentAt: number, retryAfterMs = 0): BanError {
    if (sentAt > this.#blockedAt) {
      const backOff = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** this.#blockCount);
      this.#blockCount += 1;
      this.#blockedAt = performance.now();
      this.#until = this.#blockedAt + Math.max(backOff, Math.min(retryAfterMs, DAY));
      this.emit("banned", this.waitMs);
    }
    return new BanError(this.waitMs);
  }

  /** Ends the ban after a request got through, unless that request was sent before the ban. */
  lift(sentAt: number): void {
    if (this.#blockCount === 0 || sentAt < this.#blockedAt) return;
    this.#blockCount = 0;
    this.#until = Number.NEGATIVE_INFINITY;
    this.emit("lifted");
  }
}

/** A ban applies to the IP address, so the whole process shares one instance. */
export const ban = new Ban();
