import { existsSync, statfsSync } from "node:fs";
import KeyvSqlite from "@keyv/sqlite";
import bytes from "bytes";
import { codeOf, UserError } from "../../model/errors.js";
import { Turns } from "../../scheduling/turns.js";
import type { Backend } from "../backend.js";
import type { DataFolder } from "../data-folder.js";
import { BUSY_TIMEOUT_MS } from "./connection.js";
import { isIntact, SqliteDatabase } from "./database.js";

const LOW_DISK_BYTES = 100 * 1024 * 1024;

export async function openSqlite(folder: DataFolder, role: "owner" | "visitor"): Promise<Backend> {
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
  const keyvStore = new KeyvSqlite({ uri: `sqlite://${file}`, busyTimeout: BUSY_TIMEOUT_MS });
  const turns = new Turns();

  return {
    database,
    keyvStore,
    exclusively: (key, work) => turns.take(key, () => work(keyvStore)),
    sharing: undefined,
    async upgrade(context) {
      if (await database.isCurrent()) return;
      // A relay that is still running would go on writing in the old format.
      const releaseAgain = release ? undefined : await folder.claim().catch(refuseUpgrade);
      await database.upgrade(context).finally(releaseAgain);
    },
    async diagnose() {
      if (!(await isIntact(database)))
        throw new UserError("The database is damaged. Restore a backup.");
      const { bavail, bsize } = statfsSync(folder.path);
      const free = `${bytes.format(bavail * bsize, { decimalPlaces: 0 })} free`;
      if (bavail * bsize < LOW_DISK_BYTES)
        throw new UserError(`Only ${free}. Make room, or lower RETENTION.`);
      return `${folder.path} is intact, with ${free}`;
    },
    async close() {
      await keyvStore.disconnect();
      await database.close();
      await release?.();
    },
  };
}

function refuseUpgrade(error: unknown): never {
  if (!(error instanceof UserError && error.code === "RESOURCE_IN_USE")) throw error;
  throw new UserError(
    "An older Relay is running on this data. Restart it in this version, or use its own command line.",
  );
}
