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
import { reencryptInPlace, reencrypting } from "./reencrypt.js";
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
  /**
   * The operator's API key, unless the environment sets one. It is stored in the database, so that
   * all replicas share it.
   */
  adminKey: string;
  /** Changes the key of all stored data, all or nothing. Only `close` may be called afterwards. */
  reencrypt(to: Cipher): Promise<void>;
}

/**
 * Opens and upgrades the storage. With SQLite, the `owner` is the one process that runs the relay,
 * and locks the data folder. A `visitor` is a command that may run beside the owner.
 */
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
        const encrypted = await installation.get<string>("admin-key");
        if (encrypted && !url) finishKeyChange(folder, encrypted);
        // Generate an encryption key only if nothing has been encrypted yet.
        const key =
          givenKey ??
          folder.readKey("encryption") ??
          (encrypted ? "" : folder.writeKey("encryption", randomSecret()));
        const cipher = new Cipher(
          role === "owner" ? await deriveKeyInChildProcess(key) : deriveKey(key),
        );
        // Decrypting fails on a replica with the wrong key, before it can write anything.
        if (encrypted) return { cipher, adminKey: cipher.decrypt(encrypted) };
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
      // The lock is the one under which a starting replica checks its key.
      reencrypt: (to) =>
        backend.alone(["installation:admin-key"], (sql) =>
          reencryptInPlace(sql, reencrypting(cipher, to)),
        ),
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** If `relay rekey` was killed after its commit, the key in use has yet to replace the old file. */
function finishKeyChange(folder: DataFolder, encrypted: string): void {
  const newKey = folder.readKey("new-encryption");
  if (newKey && new Cipher(deriveKey(newKey)).canDecrypt(encrypted)) folder.adoptNewKey();
}
