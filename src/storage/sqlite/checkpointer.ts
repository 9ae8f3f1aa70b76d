import { statSync } from "node:fs";
import { MB } from "../../lib/size.js";
import { SqliteConnection } from "./connection.js";

/** A longer log means fewer writes of busy pages, but a longer wait for each checkpoint. */
const WAL_LIMIT_BYTES = 8 * MB;

/**
 * Copies the write-ahead log into the database, in place of SQLite's automatic checkpoints.
 *
 * The bundled SQLite (3.44.2) has the WAL-reset bug: a commit on one connection during a checkpoint
 * on another can lose commits or damage the file. An automatic checkpoint runs without the write
 * lock, so a command such as `relay dashboard` could commit during it. Here the write lock is held
 * for the whole checkpoint, so no process can. SQLite refuses a checkpoint inside a transaction,
 * which is why a second connection holds the lock. That connection never writes.
 */
export class Checkpointer {
  readonly #walFile: string;
  readonly #writer: SqliteConnection;
  readonly #lockHolder: SqliteConnection;
  #isRequested = false;

  static async open(file: string, writer: SqliteConnection): Promise<Checkpointer> {
    await writer.query("PRAGMA wal_autocheckpoint = 0");
    // SQLite cuts the file back to this size when the log restarts, so a larger file needs a
    // checkpoint.
    await writer.query(`PRAGMA journal_size_limit = ${WAL_LIMIT_BYTES}`);
    // SQLite keeps the log beside the target of a symbolic link.
    const [main] = await writer.query<{ file: string }>("PRAGMA database_list");
    return new Checkpointer(`${main?.file ?? file}-wal`, writer, await SqliteConnection.open(file));
  }

  private constructor(walFile: string, writer: SqliteConnection, lockHolder: SqliteConnection) {
    this.#walFile = walFile;
    this.#writer = writer;
    this.#lockHolder = lockHolder;
  }

  /** Makes the next call of `runIfDue` run a checkpoint, however short the log is. */
  request(): void {
    this.#isRequested = true;
  }

  /** Call this only between the writer's transactions. */
  async runIfDue(): Promise<void> {
    if (!this.#isRequested && statSync(this.#walFile).size <= WAL_LIMIT_BYTES) return;
    this.#isRequested = false;
    await this.#lockHolder.run("BEGIN IMMEDIATE");
    try {
      await this.#writer.query("PRAGMA wal_checkpoint(PASSIVE)");
    } finally {
      await this.#lockHolder.run("ROLLBACK");
    }
  }

  close(): Promise<void> {
    return this.#lockHolder.close();
  }
}
