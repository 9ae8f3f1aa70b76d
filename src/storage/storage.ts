import { UserError } from "../lib/errors.js";
import { randomSecret } from "../lib/ids.js";
import type { Backend } from "./backend/backend.js";
import { DataFolder } from "./backend/data-folder.js";
import { Cipher } from "./encryption/cipher.js";
import { deriveKey, deriveKeyInChildProcess } from "./encryption/derive-key.js";
import { Journal } from "./journal.js";
import { KeyvNamespace } from "./key-value/keyv-namespace.js";
import { ShortLived } from "./key-value/short-lived.js";
import { WorkspaceStore } from "./key-value/workspace-store.js";
import { openSqlite } from "./sqlite/backend.js";

export interface StorageSettings {
  DATA_DIR: string;
  DATABASE_URL?: string | undefined;
  RELAY_ENCRYPTION_KEY?: string | undefined;
  WORKSPACE_QUOTA?: number | undefined;
}

export interface Storage extends Pick<Backend, "database" | "sharing" | "diagnose" | "close"> {
  folder: DataFolder;
  journal: Journal;
  workspaces: WorkspaceStore;
  shortLived: ShortLived;
  /** The operator's key unless the environment sets one. It is stored, so all replicas have the same. */
  adminKey: string;
}

/** With SQLite, the `owner` runs the relay and is alone in that; a `visitor` looks on while it runs. */
export async function openStorage(
  settings: StorageSettings,
  role: "owner" | "visitor",
  firstAdminKey?: string,
): Promise<Storage> {
  const { DATABASE_URL: url, RELAY_ENCRYPTION_KEY: givenKey } = settings;
  if (url && !givenKey) {
    throw new UserError(
      "DATABASE_URL needs RELAY_ENCRYPTION_KEY, the same on every replica. Make one with: openssl rand -hex 32",
    );
  }
  const folder = new DataFolder(settings.DATA_DIR);
  const backend = url
    ? await (await import("./postgres/backend.js")).openPostgres(url)
    : await openSqlite(folder, role);
  const { database, sharing, diagnose, close } = backend;

  try {
    const { cipher, adminKey } = await new KeyvNamespace(backend, "installation").exclusively(
      "admin-key",
      async (installation) => {
        const sealed = await installation.get<string>("admin-key");
        // A new encryption key is kept only where nothing was encrypted before it.
        const key =
          givenKey ??
          folder.readKey("encryption") ??
          (sealed ? "" : folder.writeKey("encryption", randomSecret()));
        const cipher = new Cipher(
          role === "owner" ? await deriveKeyInChildProcess(key) : deriveKey(key),
        );
        // Opening this is what stops a replica with another key before it can write anything.
        if (sealed) return { cipher, adminKey: cipher.decrypt(sealed) };
        const adminKey = firstAdminKey ?? `whr_${randomSecret()}`;
        await installation.set("admin-key", cipher.encrypt(adminKey));
        return { cipher, adminKey };
      },
    );
    const workspaces = new WorkspaceStore(new KeyvNamespace(backend, "workspace"), cipher);
    await backend.upgrade({
      cipher,
      quota: settings.WORKSPACE_QUOTA ?? Number.MAX_SAFE_INTEGER,
      workspaces: () => workspaces.all(),
    });
    const shortLived = new ShortLived(new KeyvNamespace(backend, "short-lived"), cipher);
    return {
      folder,
      database,
      sharing,
      diagnose,
      close,
      adminKey,
      workspaces,
      shortLived,
      journal: new Journal(database, cipher),
    };
  } catch (error) {
    await close();
    throw error;
  }
}
