import type { KeyvStoreAdapter } from "keyv";
import type { MigrationContext } from "../migrations/upgrade.js";
import type { Database } from "../sql/database.js";

/** What SQLite and PostgreSQL each provide. Everything above this is the same for both. */
export interface Backend {
  database: Database;
  keyvStore: KeyvStoreAdapter;
  /** Runs `work` while nobody else holds `key`, with a store that writes under that lock. */
  exclusively<Result>(
    key: string,
    work: (store: KeyvStoreAdapter) => Promise<Result>,
  ): Promise<Result>;
  /** Undefined where only one process can write. */
  sharing: Sharing | undefined;
  /** Brings the journal to today's format. It comes after the key was checked, since it encrypts. */
  upgrade(context: MigrationContext): Promise<void>;
  /** Says how it is doing, or throws what is wrong. */
  diagnose(): Promise<string>;
  close(): Promise<void>;
}

/** What replicas need beyond storage. */
export interface Sharing {
  /** Calls back with a key when another replica wrote it, and with none when some may have been missed. */
  watch(onChange: (key?: string) => Promise<void>): Promise<void>;
  /** Waits until all replicas together may do one more of something, at so many a second. */
  pace(name: string, perSecond: number): Promise<void>;
}
