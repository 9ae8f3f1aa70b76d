import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  chmodSync,
  copyFileSync,
  createReadStream,
  createWriteStream,
  existsSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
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
    return `Saved ${file}. ${keyReminder(settings, folder)}`;
  });
}

/**
 * Writes a backup to `output`. SQLite can copy only into a file, which is made in the data folder
 * because a container may have no other writable place.
 */
export function streamBackup(settings: Settings, output: NodeJS.WriteStream): Promise<string> {
  requireSqlite(settings);
  if (output.isTTY)
    throw new UserError("A backup is binary. Redirect it, as in: relay backup - > relay.sqlite");
  const folder = new DataFolder(settings.DATA_DIR);
  return withTemporaryFile(folder, async (file) => {
    await backup(settings, file);
    const copy = createReadStream(file);
    await once(copy, "open");
    // From here on, the space is freed even if this process is killed.
    rmSync(file);
    await pipeline(copy, output, { end: false }).catch((error: unknown) => {
      throw new UserError(`The backup is incomplete: writing it failed (${codeOf(error)}).`);
    });
    return `Wrote the backup. ${keyReminder(settings, folder)}`;
  });
}

export function restoreStream(
  settings: Settings,
  input: NodeJS.ReadStream,
  keyFile?: string,
): Promise<string> {
  requireSqlite(settings);
  if (input.isTTY)
    throw new UserError("Redirect the backup, as in: relay restore - < relay.sqlite");
  const folder = new DataFolder(settings.DATA_DIR);
  folder.create();
  return withTemporaryFile(folder, async (file) => {
    await pipeline(input, createWriteStream(file, { mode: OWNER_ONLY })).catch((error: unknown) => {
      throw new UserError(
        `Cannot write to ${folder.path} (${codeOf(error)}). Check its free space.`,
      );
    });
    return restore(settings, file, keyFile, "the input");
  });
}

async function withTemporaryFile(
  { path }: DataFolder,
  use: (file: string) => Promise<string>,
): Promise<string> {
  const file = join(path, `backup-${randomUUID()}.tmp`);
  return use(file).finally(() => rmSync(file, { force: true }));
}

function keyReminder({ RELAY_ENCRYPTION_KEY }: Settings, folder: DataFolder): string {
  const key = RELAY_ENCRYPTION_KEY ? "RELAY_ENCRYPTION_KEY" : folder.keyFile("encryption");
  return `It is useless without the key in ${key}: keep a copy of the key, separate from the backup.`;
}

/** Puts a backup into an empty data folder. It never overwrites data. */
export async function restore(
  settings: Settings,
  file: string,
  keyFile?: string,
  name = file,
): Promise<string> {
  requireSqlite(settings);
  await checkBackup(file, name);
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
  return `Restored ${name} into ${folder.path}. Start the relay to carry on from there.`;
}

async function checkBackup(file: string, name: string): Promise<void> {
  if (!existsSync(file)) throw new UserError(`There is no file ${file}.`);
  const notBackup = new UserError(`${name} is damaged, or not made by "relay backup".`);
  const connection = await SqliteConnection.open(file).catch(() => Promise.reject(notBackup));
  try {
    const format = await readFormat(connection).catch(() => 0);
    checkFormat(format, name);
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
