/** Hands out at most `limit` turns in any `windowMs`, going round the parties that wait. */
export class FairLimiter {
  readonly #limit: number;
  readonly #windowMs: number;
  readonly #waiting = new Map<string, (() => void)[]>();
  #taken = 0;

  constructor(limit: number, windowMs: number) {
    this.#limit = limit;
    this.#windowMs = windowMs;
  }

  turn(party: string): Promise<void> {
    return new Promise((resolve) => {
      this.#waiting.set(party, [...(this.#waiting.get(party) ?? []), resolve]);
      this.#serve();
    });
  }

  #serve(): void {
    for (const [party, [first, ...rest]] of this.#waiting) {
      if (this.#taken >= this.#limit) return;
      // Setting the key anew sends this party to the back of the map.
      this.#waiting.delete(party);
      if (rest.length > 0) this.#waiting.set(party, rest);
      this.#taken += 1;
      setTimeout(() => {
        this.#taken -= 1;
        this.#serve();
      }, this.#windowMs);
      first?.();
    }
  }
}
