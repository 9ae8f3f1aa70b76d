import type Keyv from "keyv";
import { hashKey } from "../../lib/hash-key.js";
import type { Cipher } from "../encryption/cipher.js";
import type { KeyvNamespace } from "./keyv-namespace.js";

/** State that expires, such as a pairing code. Keys are hashed and values encrypted: both are secrets. */
export class ShortLived {
  readonly #shelf: KeyvNamespace;
  readonly #cipher: Cipher;

  constructor(shelf: KeyvNamespace, cipher: Cipher) {
    this.#shelf = shelf;
    this.#cipher = cipher;
  }

  async put(key: string, value: unknown, ttlMs: number): Promise<void> {
    await this.#shelf.keyv.set(hashKey(key), this.#cipher.encrypt(JSON.stringify(value)), ttlMs);
  }

  get<Value>(key: string): Promise<Value | undefined> {
    return this.#read(this.#shelf.keyv, key);
  }

  /** Reads and removes. Of two callers at once, only one gets the value. */
  async take<Value>(key: string): Promise<Value | undefined> {
    // Most calls find nothing, and need no lock for that.
    if ((await this.get(key)) === undefined) return undefined;
    return this.#shelf.exclusively(hashKey(key), async (keyv) => {
      const value = await this.#read<Value>(keyv, key);
      await keyv.delete(hashKey(key));
      return value;
    });
  }

  /** Replaces a value by what `change` makes of it, while nobody else may. */
  update<Value>(
    key: string,
    change: (stored: Value | undefined) => Value,
    ttlMs: number,
  ): Promise<Value> {
    return this.#shelf.exclusively(hashKey(key), async (keyv) => {
      const value = change(await this.#read<Value>(keyv, key));
      await keyv.set(hashKey(key), this.#cipher.encrypt(JSON.stringify(value)), ttlMs);
      return value;
    });
  }

  /** True for the first caller only. */
  claim(key: string, ttlMs: number): Promise<boolean> {
    return this.#shelf.exclusively(
      hashKey(key),
      async (keyv) =>
        (await keyv.get(hashKey(key))) === undefined && keyv.set(hashKey(key), "taken", ttlMs),
    );
  }

  /** Takes or renews a lease. False while somebody else has it. */
  async hold(key: string, holder: string, ttlMs: number): Promise<boolean> {
    // Those who wait for it need no lock to see that.
    if (((await this.get(key)) ?? holder) !== holder) return false;
    return this.#shelf.exclusively(
      hashKey(key),
      async (keyv) =>
        ((await this.#read(keyv, key)) ?? holder) === holder &&
        keyv.set(hashKey(key), this.#cipher.encrypt(JSON.stringify(holder)), ttlMs),
    );
  }

  /** Keyv deletes what has expired only when it comes across it. */
  async sweep(): Promise<void> {
    const { keyv } = this.#shelf;
    for await (const _entry of keyv.iterator?.(keyv.namespace) ?? []);
  }

  async #read<Value>(keyv: Keyv, key: string): Promise<Value | undefined> {
    const sealed = await keyv.get<string>(hashKey(key));
    return sealed === undefined ? undefined : JSON.parse(this.#cipher.decrypt(sealed));
  }
}
