import { Pool } from "../../lib/concurrency/pool.js";
import { checkFormat, JOURNAL_FORMAT, migrate } from "../migrations/migrate.js";
import type { MigrationContext } from "../migrations/upgrade.js";
import type { Database, ReadKind, Sql, SqlValue, Work } from "../sql/database.js";
import { Checkpointer } from "./checkpointer.js";
import { SqliteConnection } from "./connection.js";
import { SqliteWriter } from "./writer.js";

interface Reader {
  connection: SqliteConnection;
  slots: Pool;
}

/**
 * One connection that writes and syncs each commit, and read-only connections that never wait for
 * it.
 */
export class SqliteDatabase implements Database {
  readonly #writer: SqliteWriter;
  readonly #checkpointer: Checkpointer;
  readonly #readers: Readonly<Record<ReadKind, Reader>>;

  static async open(file: string): Promise<SqliteDatabase> {
    const writer = await SqliteConnection.open(file);
    try {
      checkFormat(await readFormat(writer), file);
      await writer.query("PRAGMA journal_mode = WAL");
      // A connection opens the WAL at its first read, and only then removes the WAL on closing.
      await readFormat(writer);
      await writer.query("PRAGMA synchronous = FULL");
      await writer.query("PRAGMA cache_size = -4000");
      // Otherwise a statement that changes over 16 pages first writes their old contents to a
      // temporary file.
      await writer.query("PRAGMA temp_store = MEMORY");
      const checkpointer = await Checkpointer.open(file, writer);
      const readers = { quick: await openReader(file), report: await openReader(file) };
      return new SqliteDatabase(new SqliteWriter(writer, checkpointer), checkpointer, readers);
    } catch (error) {
      await writer.close();
      throw error;
    }
  }

  private constructor(
    writer: SqliteWriter,
    checkpointer: Checkpointer,
    readers: Readonly<Record<ReadKind, Reader>>,
  ) {
    this.#writer = writer;
    this.#checkpointer = checkpointer;
    this.#readers = readers;
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return this.reader("", "quick").query(sql, params);
  }

  reader(tenant: string, kind: ReadKind): Sql {
    const { connection, slots } = this.#readers[kind];
    return { query: (sql, params) => slots.use(tenant, () => connection.query(sql, params)) };
  }

  /** SQLite has a single writer, so all transactions run one at a time and need no named locks. */
  transaction<Result>(_locks: readonly string[], work: Work<Result>, tenant = ""): Promise<Result> {
    return this.#writer.write(tenant, work);
  }

  async syncClock(): Promise<void> {}

  async isCurrent(): Promise<boolean> {
    return (await readFormat(this)) === JOURNAL_FORMAT;
  }

  async upgrade(context: MigrationContext): Promise<void> {
    await this.transaction([], async (sql) => {
      // The plain text of data that a migration encrypts must not remain in free pages.
      await sql.query("PRAGMA secure_delete = ON");
      // A migration may sort all events, which may not fit in memory.
      await sql.query("PRAGMA temp_store = FILE");
      await migrate(sql, await readFormat(sql), context);
      await sql.query("PRAGMA temp_store = MEMORY");
      await sql.query("PRAGMA secure_delete = OFF");
      await sql.query(`PRAGMA user_version = ${JOURNAL_FORMAT}`);
      // Until a checkpoint, the database file still holds the old, unencrypted pages.
      this.#checkpointer.request();
    });
  }

  async close(): Promise<void> {
    for (const { connection, slots } of Object.values(this.#readers))
      await slots.use("", () => connection.close());
    await this.#writer.close();
  }
}

async function openReader(file: string): Promise<Reader> {
  const connection = await SqliteConnection.open(file, { readOnly: true });
  await connection.query("PRAGMA case_sensitive_like = ON");
  return { connection, slots: new Pool({ total: 1 }) };
}

export async function readFormat(sql: Sql): Promise<number> {
  const [row] = await sql.query<{ user_version: number }>("PRAGMA user_version");
  return row?.user_version ?? 0;
}

export async function isIntact(sql: Sql): Promise<boolean> {
  const [result] = await sql
    .query<{ quick_check: string }>("PRAGMA quick_check(1)")
    .catch(() => []);
  return result?.quick_check === "ok";
}
