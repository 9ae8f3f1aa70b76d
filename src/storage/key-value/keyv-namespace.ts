import Keyv, { type KeyvStoreAdapter } from "keyv";
import { clock } from "../../lib/time/clock.js";
import type { Backend } from "../backend/backend.js";

/** One Keyv namespace, whose keys can be locked against other writers on any replica. */
export class KeyvNamespace {
  readonly keyv: Keyv;
  readonly #backend: Backend;
  readonly #namespace: string;

  constructor(backend: Backend, namespace: string) {
    this.#backend = backend;
    this.#namespace = namespace;
    this.keyv = this.#open(Object.create(backend.keyvStore));
  }

  /** Whether other replicas may write too. On SQLite, only the process that holds the lock does. */
  get hasOtherWriters(): boolean {
    return this.#backend.sharing !== undefined;
  }

  /**
   * Runs `work` while holding the lock on `key`. Write through the Keyv that `work` receives: its
   * writes are committed only if the lock was held to the end.
   */
  exclusively<Result>(key: string, work: (keyv: Keyv) => Promise<Result>): Promise<Result> {
    // Keyv never removes the error listener that it adds to a store. To avoid a leak, this
    // temporary Keyv gets a store without `on`.
    return this.#backend.exclusively(`${this.#namespace}:${key}`, (store) =>
      work(this.#open(Object.assign(Object.create(store), { on: undefined }))),
    );
  }

  /** `store` must be a wrapper around the shared store, since Keyv sets its namespace on it. */
  #open(store: KeyvStoreAdapter): Keyv {
    // Left to its default, Keyv reports a failed write as `false` and a failed read as "not there".
    const keyv = new Keyv({ store, namespace: this.#namespace, throwOnErrors: true });
    return withSharedClock(keyv);
  }
}

/**
 * Keyv sets and checks expiry by this machine's clock. Storing it by the shared clock lets a
 * replica whose clock is wrong still respect the leases and logins of the others.
 */
function withSharedClock(keyv: Keyv): Keyv {
  const { serialize, deserialize } = keyv;
  if (!serialize || !deserialize) return keyv;
  const skew = (): number => clock.now() - Date.now();
  keyv.serialize = (entry) =>
    serialize({ ...entry, expires: entry.expires && entry.expires + skew() });
  keyv.deserialize = async <Value>(text: string) => {
    const entry = await deserialize<Value>(text);
    return entry && { ...entry, expires: entry.expires && entry.expires - skew() };
  };
  return keyv;
}
