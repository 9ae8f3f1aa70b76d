import type Keyv from "keyv";
import { hashKey } from "../../lib/hash-key.js";
import type { Cipher } from "../encryption/cipher.js";
import type { KeyvNamespace } from "./keyv-namespace.js";

/** The value of a claimed key. It is the only value that is not encrypted. */
export const CLAIMED = "taken";

/**
 * State that expires, such as a pairing code. Keys are hashed and values are encrypted, because
 * both can be secrets.
 */
export class ShortLived {
  readonly #namespace: KeyvNamespace;
  readonly #cipher: Cipher;

  constructor(namespace: KeyvNamespace, cipher: Cipher) {
    this.#namespace = namespace;
    this.#cipher = cipher;
  }

  async put(key: string, value: unknown, ttlMs: number): Promise<void> {
    await this.#namespace.keyv.set(
      hashKey(key),
      this.#cipher.encrypt(JSON.stringify(value)),
      ttlMs,
    );
  }

  get<Value>(key: string): Promise<Value | undefined> {
    return this.#read(this.#namespace.keyv, key);
  }

  /** Reads and removes. Of two callers at once, only one gets the value. */
  async take<Value>(key: string): Promise<Value | undefined> {
    // Most calls find nothing, so check before taking the lock.
    if ((await this.get(key)) === undefined) return undefined;
    return this.#namespace.exclusively(hashKey(key), async (keyv) => {
      const value = await this.#read<Value>(keyv, key);
      await keyv.delete(hashKey(key));
      return value;
    });
  }

  /** Replaces a value with the result of `change`, while holding the key's lock. */
  update<Value>(
    key: string,
    change: (stored: Value | undefined) => Value,
    ttlMs: number,
  ): Promise<Value> {
    return this.#namespace.exclusively(hashKey(key), async (keyv) => {
      const value = change(await this.#read<Value>(keyv, key));
      await keyv.set(hashKey(key), this.#cipher.encrypt(JSON.stringify(value)), ttlMs);
      return value;
    });
  }

  /** Returns true for the first caller only, until the key expires. */
  claim(key: string, ttlMs: number): Promise<boolean> {
    return this.#namespace.exclusively(
      hashKey(key),
      async (keyv) =>
        (await keyv.get(hashKey(key))) === undefined && keyv.set(hashKey(key), CLAIMED, ttlMs),
    );
  }

  /** Takes or renews a lease. Returns false while another holder has the lease. */
  async hold(key: string, holder: string, ttlMs: number): Promise<boolean> {
    // Seeing that another holder has the lease needs no lock.
    if (((await this.get(key)) ?? holder) !== holder) return false;
    return this.#namespace.exclusively(
      hashKey(key),
      async (keyv) =>
        ((await this.#read(keyv, key)) ?? holder) === holder &&
        keyv.set(hashKey(key), this.#cipher.encrypt(JSON.stringify(holder)), ttlMs),
    );
  }

  /**
   * Deletes expired entries by iterating over all, since Keyv deletes an entry only on reading it.
   */
  async sweep(): Promise<void> {
    const { keyv } = this.#namespace;
    for await (const _entry of keyv.iterator?.(keyv.namespace) ?? []);
  }

  async #read<Value>(keyv: Keyv, key: string): Promise<Value | undefined> {
    const encrypted = await keyv.get<string>(hashKey(key));
    return encrypted === undefined ? undefined : JSON.parse(this.#cipher.decrypt(encrypted));
  }
}
