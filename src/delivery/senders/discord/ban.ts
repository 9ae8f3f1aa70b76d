import { EventEmitter } from "node:events";
import { DAY, MINUTE, SECOND } from "../../../lib/duration.js";

export const BANNED =
  "Discord has banned this relay's address for a while. Nothing is lost, and posting goes on by itself when the ban ends. If it comes back, the operator should look for other bots on the same address.";

const FIRST_WAIT_MS = 5 * SECOND;
const LONGEST_WAIT_MS = 15 * MINUTE;
/** How long the one request that tries the way has it to itself. */
const PROBE_MS = 15 * SECOND;

/** Thrown in place of a request that is not made, or that met the ban. */
export class BanError extends Error {
  constructor(readonly waitMs: number) {
    super(BANNED);
  }
}

/** Whether Discord's firewall turns this machine away. Every request while it does prolongs that. */
class Ban extends EventEmitter<{ struck: [waitMs: number]; lifted: [] }> {
  #strikes = 0;
  #struckAt = Number.NEGATIVE_INFINITY;
  #until = Number.NEGATIVE_INFINITY;

  /** Without a request to find out, an old ban is taken to be over. */
  get isInForce(): boolean {
    return this.#strikes > 0 && performance.now() < this.#until + MINUTE;
  }

  get waitMs(): number {
    return Math.max(0, Math.ceil(this.#until - performance.now()));
  }

  /** Throws unless a request may go now, and returns its time. After the wait, one goes alone. */
  admit(): number {
    if (this.waitMs > 0) throw new BanError(this.waitMs);
    const now = performance.now();
    if (this.#strikes > 0) this.#until = now + PROBE_MS;
    return now;
  }

  /** Requests that were under way together count as one. */
  strike(sentAt: number, askedMs = 0): BanError {
    if (sentAt > this.#struckAt) {
      const backOff = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** this.#strikes);
      this.#strikes += 1;
      this.#struckAt = performance.now();
      this.#until = this.#struckAt + Math.max(backOff, Math.min(askedMs, DAY));
      this.emit("struck", this.waitMs);
    }
    return new BanError(this.waitMs);
  }

  lift(sentAt: number): void {
    if (this.#strikes === 0 || sentAt < this.#struckAt) return;
    this.#strikes = 0;
    this.#until = Number.NEGATIVE_INFINITY;
    this.emit("lifted");
  }
}

/** A ban is on the address, so the process has one. */
export const ban = new Ban();
