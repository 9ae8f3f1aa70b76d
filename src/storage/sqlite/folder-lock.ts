import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { SECOND } from "../../lib/duration.js";
import { codeOf, UserError } from "../../lib/errors.js";
import { type DataFolder, OWNER_ONLY } from "../backend/data-folder.js";
import { SqliteConnection } from "./connection.js";

/** Long enough for a command such as `relay doctor` to finish with the database. */
const WAIT_FOR_READERS_MS = 3 * SECOND;

/**
 * Creates the data folder and keeps other relays out until the returned function is called.
 * The lock is SQLite's file lock, which the operating system releases when the process dies.
 */
export async function lockFolder(folder: DataFolder): Promise<() => Promise<void>> {
  folder.create();
  const lock = await SqliteConnection.open(folder.lockFile, { busyTimeout: 0 });
  try {
    await lock.run("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    await checkReplacedLockFile(folder);
  } catch (error) {
    await lock.close();
    if (codeOf(error) !== "SQLITE_BUSY") throw error;
    throw new UserError(
      `Another Relay is using the data folder ${folder.path}. Stop it, or set DATA_DIR to another folder.`,
      "RESOURCE_IN_USE",
    );
  }
  return () => lock.close();
}

/**
 * If the lock file was deleted or replaced, a running relay still holds its lock on the old file,
 * and getting the lock on the new file proves nothing. So a lock file is trusted only once the
 * database itself has been found unused. That check is not made at every start, because backup
 * tools may keep the database open for good.
 */
async function checkReplacedLockFile(folder: DataFolder): Promise<void> {
  const record = `${folder.lockFile}.inode`;
  const inode = String(statSync(folder.lockFile, { bigint: true }).ino);
  if (existsSync(record) && readFileSync(record, "utf8") === inode) return;

  if (await isOpenElsewhere(folder.databaseFile)) {
    throw new UserError(
      `Another Relay is using the data folder ${folder.path}, or another program has relay.sqlite open. Stop it, or set DATA_DIR to another folder.`,
      "RESOURCE_IN_USE",
    );
  }
  try {
    rmSync(record, { force: true });
    writeFileSync(record, inode, { mode: OWNER_ONLY });
  } catch {
    // A full disk must not stop the start. Without the record, the next start checks again.
  }
}

/** Every connection to a database in WAL mode holds a shared lock on the file, even while idle. */
async function isOpenElsewhere(file: string): Promise<boolean> {
  const probe = await SqliteConnection.open(file, { busyTimeout: WAIT_FOR_READERS_MS });
  try {
    await probe.run("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK");
    return false;
  } catch (error) {
    // Any other fault, such as a damaged file, is reported when the database is opened.
    return codeOf(error) === "SQLITE_BUSY";
  } finally {
    await probe.close();
  }
}
