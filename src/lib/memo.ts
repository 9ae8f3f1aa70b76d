const LONGEST_KEY = 300;

/**
 * Results by key, for the few keys that every event asks about. Senders choose the keys, so it starts
 * afresh when it is full. An LRU cache's bookkeeping would cost more than most of these results.
 */
export class Memo<Value extends NonNullable<unknown>> {
  readonly #values = new Map<string, Value>();
  readonly #mostKeys: number;

  constructor(mostKeys = 1000) {
    this.#mostKeys = mostKeys;
  }

  of(key: string, compute: (key: string) => Value): Value {
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    const value = compute(key);
    if (this.#values.size >= this.#mostKeys) this.#values.clear();
    if (key.length <= LONGEST_KEY) this.#values.set(key, value);
    return value;
  }
}
