/** Grants at most `limit` permits in any `windowMs`, round robin among the waiting tenants. */
export class FairRateLimiter {
  readonly #limit: number;
  readonly #windowMs: number;
  readonly #waiting = new Map<string, (() => void)[]>();
  #taken = 0;

  constructor(limit: number, windowMs: number) {
    this.#limit = limit;
    this.#windowMs = windowMs;
  }

  acquire(tenant: string): Promise<void> {
    return new Promise((resolve) => {
      this.#waiting.set(tenant, [...(this.#waiting.get(tenant) ?? []), resolve]);
      this.#serve();
    });
  }

  #serve(): void {
    for (const [tenant, [first, ...rest]] of this.#waiting) {
      if (this.#taken >= this.#limit) return;
      // Reinserting the key moves this tenant to the back of the map.
      this.#waiting.delete(tenant);
      if (rest.length > 0) this.#waiting.set(tenant, rest);
      this.#taken += 1;
      setTimeout(() => {
        this.#taken -= 1;
        this.#serve();
      }, this.#windowMs);
      first?.();
    }
  }
}
