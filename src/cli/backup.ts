import { randomUUID } from "node:crypto";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { codeOf, UserError } from "../lib/errors.js";
import { decodeText } from "../lib/text.js";
import type { Settings } from "../settings/settings.js";
import { DataFolder, OWNER_ONLY } from "../storage/backend/data-folder.js";
import { checkFormat } from "../storage/migrations/migrate.js";
import { SqliteConnection } from "../storage/sqlite/connection.js";
import { isIntact, readFormat } from "../storage/sqlite/database.js";
import { lockFolder } from "../storage/sqlite/folder-lock.js";
import { withInstallation } from "./installation.js";

/** Writes a consistent copy of the database. It works while the relay runs. */
export function backup(settings: Settings, target: string): Promise<string> {
  requireSqlite(settings);
  return withInstallation(settings, async ({ storage: { folder, database } }) => {
    const file = resolve(target);
    if (existsSync(file)) throw new UserError(`${file} exists already. Name a new file.`);
    // Write to a temporary name first, so that the target file is never an incomplete backup.
    const partial = `${file}.${randomUUID()}.partial`;
    try {
      writeFileSync(partial, "", { mode: OWNER_ONLY });
      await database.query("VACUUM INTO ?", [partial]);
      writeFileSync(partial, "", { flag: "a", flush: true });
      renameSync(partial, file);
    } catch (error) {
      rmSync(partial, { force: true });
      throw new UserError(
        `Cannot write ${file} (${codeOf(error)}). Check its folder and the free space.`,
      );
    }
    const key = settings.RELAY_ENCRYPTION_KEY
      ? "RELAY_ENCRYPTION_KEY"
      : folder.keyFile("encryption");
    return `Saved ${file}. It is useless without the key in ${key}: keep a copy of the key, separate from the backup.`;
  });
}

/** Puts a backup into an empty data folder. It never overwrites data. */
export async function restore(settings: Settings, file: string, keyFile?: string): Promise<string> {
  requireSqlite(settings);
  await checkBackup(file);
  if (keyFile && !existsSync(keyFile)) throw new UserError(`There is no file ${keyFile}.`);
  const folder = new DataFolder(settings.DATA_DIR);
  const key = keyFile ? decodeText(readFileSync(keyFile)).trim() : folder.readKey("encryption");
  if (!key && !settings.RELAY_ENCRYPTION_KEY) {
    throw new UserError(
      "A backup needs its key. Add --key with the old encryption.key, or set RELAY_ENCRYPTION_KEY.",
    );
  }

  const release = await lockFolder(folder);
  const staging = new DataFolder(mkdtempSync(join(folder.path, "restoring-")));
  try {
    if (statSync(folder.databaseFile).size > 0) {
      throw new UserError(
        `${folder.path} holds data already. Move it away, or set DATA_DIR to an empty folder.`,
      );
    }
    // Opening the copy checks the key and upgrades an older backup. Only then is it moved into place.
    copyFileSync(file, staging.databaseFile);
    chmodSync(staging.databaseFile, OWNER_ONLY);
    const RELAY_ENCRYPTION_KEY = settings.RELAY_ENCRYPTION_KEY ?? key;
    await withInstallation(
      { ...settings, DATA_DIR: staging.path, RELAY_ENCRYPTION_KEY },
      async () => {},
    );
    if (existsSync(`${staging.databaseFile}-wal`))
      throw new UserError(`Cannot finish writing to ${folder.path}. Check its free space.`);
    if (key) folder.writeKey("encryption", key);
    renameSync(staging.databaseFile, folder.databaseFile);
  } finally {
    rmSync(staging.path, { recursive: true, force: true });
    await release();
  }
  return `Restored ${file} into ${folder.path}. Start the relay to carry on from there.`;
}

async function checkBackup(file: string): Promise<void> {
  if (!existsSync(file)) throw new UserError(`There is no file ${file}.`);
  const notBackup = new UserError(`${file} is damaged, or not made by "relay backup".`);
  const connection = await SqliteConnection.open(file).catch(() => Promise.reject(notBackup));
  try {
    const format = await readFormat(connection).catch(() => 0);
    checkFormat(format, file);
    if (format === 0 || !(await isIntact(connection))) throw notBackup;
  } finally {
    await connection.close();
  }
}

function requireSqlite({ DATABASE_URL }: Settings): void {
  if (DATABASE_URL)
    throw new UserError(
      "With DATABASE_URL, back up and restore with PostgreSQL's own pg_dump and pg_restore.",
    );
}
