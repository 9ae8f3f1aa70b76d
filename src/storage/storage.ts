import { existsSync } from "node:fs";
import KeyvSqlite from "@keyv/sqlite";
import Keyv from "keyv";
import { codeOf, UserError } from "../model/errors.js";
import { randomSecret } from "../model/ids.js";
import { Cipher } from "./cipher.js";
import { DataFolder } from "./data-folder.js";
import type { Database } from "./database.js";
import { Journal } from "./journal.js";
import { ShortLived } from "./short-lived.js";
import { BUSY_TIMEOUT_MS } from "./sqlite-connection.js";
import { SqliteDatabase } from "./sqlite-database.js";
import { Turns } from "./turns.js";
import { WorkspaceStore } from "./workspace-store.js";

export interface StorageSettings {
  DATA_DIR: string;
  RELAY_ENCRYPTION_KEY?: string | undefined;
}

export interface Storage {
  folder: DataFolder;
  database: Database;
  journal: Journal;
  workspaces: WorkspaceStore;
  shortLived: ShortLived;
  close(): Promise<void>;
}

/** The `owner` runs the relay and is alone in that; a `visitor` looks on while it runs. */
export async function openStorage(
  settings: StorageSettings,
  role: "owner" | "visitor",
): Promise<Storage> {
  const folder = new DataFolder(settings.DATA_DIR);
  const file = folder.databaseFile;
  if (role === "visitor" && !existsSync(file)) {
    throw new UserError(
      `There is no Relay data in ${folder.path}. Run "relay start" first, or set DATA_DIR.`,
    );
  }
  const release = role === "owner" ? await folder.claim() : undefined;
  const database = await SqliteDatabase.open(file).catch((error: unknown) => {
    if (!codeOf(error)?.startsWith("SQLITE_")) throw error;
    throw new UserError(
      `Cannot open ${file} (${codeOf(error)}). Check the disk's free space, or restore a backup.`,
    );
  });
  const store = new KeyvSqlite({ uri: `sqlite://${file}`, busyTimeout: BUSY_TIMEOUT_MS });
  // Left to its default, Keyv reports a failed write as `false` and a failed read as "not there".
  // It also writes its namespace onto the store, so each gets a view of the one connection.
  const keyv = (namespace: string): Keyv =>
    new Keyv({ store: Object.create(store), namespace, throwOnErrors: true });

  const knownKey = settings.RELAY_ENCRYPTION_KEY ?? folder.readKey("encryption");
  const key = knownKey ?? randomSecret();
  const cipher = new Cipher(key);
  const workspaces = new WorkspaceStore(keyv("workspace"), cipher);
  // A new key is kept only if nothing was encrypted before it; otherwise this throws.
  await workspaces.all().next();
  if (!knownKey) folder.writeKey("encryption", key);

  return {
    folder,
    database,
    journal: new Journal(database),
    workspaces,
    shortLived: new ShortLived(keyv("short-lived"), cipher, new Turns()),
    async close() {
      await store.disconnect();
      await database.close();
      await release?.();
    },
  };
}
