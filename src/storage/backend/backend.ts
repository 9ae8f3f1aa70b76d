import type { KeyvStoreAdapter } from "keyv";
import type { MigrationContext } from "../migrations/upgrade.js";
import type { Database, Work } from "../sql/database.js";

/** What SQLite and PostgreSQL each provide. Everything above this is the same for both. */
export interface Backend {
  database: Database;
  keyvStore: KeyvStoreAdapter;
  /** Runs `work` while holding the lock named `key`, with a store that writes under that lock. */
  exclusively<Result>(
    key: string,
    work: (store: KeyvStoreAdapter) => Promise<Result>,
  ): Promise<Result>;
  /** Runs one transaction on storage that was opened as its owner. Throws if a relay is running. */
  alone<Result>(locks: readonly string[], work: Work<Result>): Promise<Result>;
  /** Undefined where only one process can write. */
  sharing: Sharing | undefined;
  /**
   * Migrates the journal to the current format. Call it only after the encryption key has been
   * checked, since migrations encrypt data.
   */
  upgrade(context: MigrationContext): Promise<void>;
  /** Returns a sentence about the database's health, or throws an error that says what is wrong. */
  diagnose(): Promise<string>;
  close(): Promise<void>;
}

/** Coordination between replicas. */
export interface Sharing {
  /**
   * Calls `onChange` with the key when another replica writes a workspace, and without a key when
   * changes may have been missed.
   */
  watch(onChange: (key?: string) => Promise<void>): Promise<void>;
  /** Waits for a permit from the rate limiter `name`, which all replicas share. */
  pace(name: string, perSecond: number): Promise<void>;
}
