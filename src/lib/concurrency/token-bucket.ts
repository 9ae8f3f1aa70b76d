/** An allowance that refills at a steady pace, whatever the wall clock does. It can be overdrawn. */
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

  /** A negative amount pays back. */
  spend(amount: number, now = performance.now()): void {
    this.#tokens = this.tokens(now) - amount;
  }
}
