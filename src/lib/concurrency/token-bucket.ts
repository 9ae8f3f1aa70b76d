/** A token bucket that refills by monotonic time. Its balance can go negative. */
export class TokenBucket {
  readonly #capacity: number;
  readonly #perMs: number;
  #tokens: number;
  #countedAt = performance.now();

  constructor(capacity: number, perMs: number) {
    this.#capacity = this.#tokens = capacity;
    this.#perMs = perMs;
  }

  tokens(now = performance.now()): number {
    const earned = Math.max(0, now - this.#countedAt) * this.#perMs;
    this.#countedAt = now;
    this.#tokens = Math.min(this.#capacity, this.#tokens + earned);
    return this.#tokens;
  }

  /** A negative amount is a refund. */
  spend(amount: number, now = performance.now()): void {
    this.#tokens = this.tokens(now) - amount;
  }
}
