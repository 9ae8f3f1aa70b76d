import type Keyv from "keyv";
import { hashKey } from "../model/hash-key.js";
import type { Cipher } from "./cipher.js";
import type { Locks } from "./turns.js";

/** State that expires, such as a pairing code. Keys are hashed and values encrypted: both are secrets. */
export class ShortLived {
  readonly #keyv: Keyv;
  readonly #cipher: Cipher;
  readonly #locks: Locks;

  constructor(keyv: Keyv, cipher: Cipher, locks: Locks) {
    this.#keyv = keyv;
    this.#cipher = cipher;
    this.#locks = locks;
  }

  async put(key: string, value: unknown, ttlMs: number): Promise<void> {
    await this.#keyv.set(hashKey(key), this.#cipher.seal(JSON.stringify(value)), ttlMs);
  }

  async get<Value>(key: string): Promise<Value | undefined> {
    const sealed = await this.#keyv.get<string>(hashKey(key));
    return sealed === undefined ? undefined : JSON.parse(this.#cipher.open(sealed));
  }

  /** Reads and removes. Of two callers at once, only one gets the value. */
  async take<Value>(key: string): Promise<Value | undefined> {
    // Most calls find nothing, and need no lock for that.
    if ((await this.get(key)) === undefined) return undefined;
    return this.#locks.take(hashKey(key), async () => {
      const value = await this.get<Value>(key);
      if (value !== undefined) await this.#keyv.delete(hashKey(key));
      return value;
    });
  }

  /** True for the first caller only. */
  claim(key: string, ttlMs: number): Promise<boolean> {
    return this.#locks.take(hashKey(key), async () => {
      if (await this.get(key)) return false;
      await this.put(key, true, ttlMs);
      return true;
    });
  }

  /** Keyv deletes what has expired only when it comes across it. */
  async sweep(): Promise<void> {
    for await (const _entry of this.#keyv.iterator?.(this.#keyv.namespace) ?? []);
  }
}
