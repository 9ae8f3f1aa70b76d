import { existsSync, statfsSync } from "node:fs";
import bytes from "bytes";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { codeOf, UserError } from "../../lib/errors.js";
import type { Backend } from "../backend/backend.js";
import type { DataFolder } from "../backend/data-folder.js";
import { JOURNAL_FORMAT } from "../migrations/migrate.js";
import { SqliteConnection } from "./connection.js";
import { isIntact, readFormat, SqliteDatabase } from "./database.js";
import { lockFolder } from "./folder-lock.js";
import { openKeyvStore } from "./keyv-store.js";

const LOW_DISK_BYTES = 100 * 1024 * 1024;

export async function openSqlite(folder: DataFolder, role: "owner" | "visitor"): Promise<Backend> {
  const file = folder.databaseFile;
  if (role === "visitor" && !existsSync(file)) {
    throw new UserError(
      `There is no Relay data in ${folder.path}. Run "relay start" first, or set DATA_DIR.`,
    );
  }
  // A visitor that has to upgrade the data needs the lock too: a relay that is still running would
  // go on writing in the old format.
  let release =
    role === "owner"
      ? await lockFolder(folder)
      : (await isOutdated(file))
        ? await lockFolder(folder).catch(refuseUpgrade)
        : undefined;
  const { database, keyvStore } = await open(file).catch(async (error: unknown) => {
    await release?.();
    if (!codeOf(error)?.startsWith("SQLITE_")) throw error;
    throw new UserError(
      `Cannot open ${file} (${codeOf(error)}). Check the disk's free space, or restore a backup.`,
    );
  });
  const mutex = new KeyedMutex();

  return {
    database,
    keyvStore,
    exclusively: (key, work) => mutex.run(key, () => work(keyvStore)),
    alone: (locks, work) => database.transaction(locks, work),
    sharing: undefined,
    async upgrade(context) {
      if (!(await database.isCurrent())) await database.upgrade(context);
      if (role === "owner") return;
      await release?.();
      release = undefined;
    },
    async diagnose() {
      if (!(await isIntact(database)))
        throw new UserError("The database is damaged. Restore a backup.");
      const { bavail, bsize } = statfsSync(folder.path);
      const free = `${bytes.format(bavail * bsize, { decimalPlaces: 0 })} free`;
      if (bavail * bsize < LOW_DISK_BYTES)
        throw new UserError(`Only ${free}. Free some disk space, or lower RETENTION.`);
      return `${folder.path} is intact, with ${free}`;
    },
    async close() {
      await database.close();
      await release?.();
    },
  };
}

async function open(
  file: string,
): Promise<Pick<Backend, "keyvStore"> & { database: SqliteDatabase }> {
  const database = await SqliteDatabase.open(file);
  try {
    return { database, keyvStore: await openKeyvStore(database) };
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** Returns false for a file that cannot be read, so that opening it later reports the reason. */
async function isOutdated(file: string): Promise<boolean> {
  let connection: SqliteConnection | undefined;
  try {
    connection = await SqliteConnection.open(file);
    return (await readFormat(connection)) < JOURNAL_FORMAT;
  } catch {
    return false;
  } finally {
    await connection?.close();
  }
}

function refuseUpgrade(error: unknown): never {
  if (!(error instanceof UserError && error.code === "RESOURCE_IN_USE")) throw error;
  throw new UserError(
    "An older Relay is running on this data. Restart it in this version, or use its own command line.",
  );
}
