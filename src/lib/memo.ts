const MAX_KEY_LENGTH = 300;

/**
 * Caches results for the few keys that every event looks up. Senders choose the keys, so the cache
 * is bounded, and is cleared when full. An LRU cache's bookkeeping would cost more than computing
 * most of these results.
 */
export class Memo<Value extends NonNullable<unknown>> {
  readonly #values = new Map<string, Value>();
  readonly #maxKeys: number;

  constructor(maxKeys = 1000) {
    this.#maxKeys = maxKeys;
  }

  of(key: string, compute: (key: string) => Value): Value {
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    const value = compute(key);
    if (this.#values.size >= this.#maxKeys) this.#values.clear();
    if (key.length <= MAX_KEY_LENGTH) this.#values.set(key, value);
    return value;
  }
}
