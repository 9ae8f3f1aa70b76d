import { GroupCommit } from "../../scheduling/group-commit.js";
import { Turns } from "../../scheduling/turns.js";
import type { Database, Sql, SqlValue, Work } from "../database.js";
import { checkFormat, JOURNAL_FORMAT, migrate } from "../migrations.js";
import { SqliteConnection } from "./connection.js";

/** One writer, whose commits are synced to disk, and readers, which never wait for it. */
export class SqliteDatabase implements Database {
  readonly #writer: SqliteConnection;
  readonly #reader: SqliteConnection;
  readonly #reporter: SqliteConnection;
  readonly #turns = new Turns();
  readonly #commits = new GroupCommit(
    (works: Work<unknown>[]) => this.#commitTogether(works),
    // Long enough for those who were just answered to ask again.
    () => new Promise((resolve) => process.nextTick(resolve)),
  );
  readonly reporting: Sql = {
    query: (sql, params) => this.#turns.take("report", () => this.#reporter.query(sql, params)),
  };

  static async open(file: string): Promise<SqliteDatabase> {
    const writer = await SqliteConnection.open(file);
    try {
      const format = await readFormat(writer);
      checkFormat(format, file);
      await writer.query("PRAGMA journal_mode = WAL");
      await writer.query("PRAGMA synchronous = FULL");
      // Delivery ids are random, so each dirties a page. Rarer checkpoints write such pages once.
      await writer.query("PRAGMA wal_autocheckpoint = 4000");
      await writer.query("PRAGMA cache_size = -8000");
      const database = new SqliteDatabase(
        writer,
        await SqliteConnection.open(file),
        await SqliteConnection.open(file),
      );
      for (const sql of [database, database.reporting])
        await sql.query("PRAGMA case_sensitive_like = ON");
      if (format < JOURNAL_FORMAT) {
        await database.transaction([], async (sql) => {
          await migrate(sql, await readFormat(sql));
          await sql.query(`PRAGMA user_version = ${JOURNAL_FORMAT}`);
        });
      }
      return database;
    } catch (error) {
      await writer.close();
      throw error;
    }
  }

  private constructor(
    writer: SqliteConnection,
    reader: SqliteConnection,
    reporter: SqliteConnection,
  ) {
    this.#writer = writer;
    this.#reader = reader;
    this.#reporter = reporter;
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return this.#turns.take("read", () => this.#reader.query<Row>(sql, params));
  }

  /**
   * SQLite has one writer, so all work takes turns whatever its locks. Work that waits together is
   * committed together: a sync per step of every lane would take the writer away from intake.
   */
  async transaction<Result>(_locks: readonly string[], work: Work<Result>): Promise<Result> {
    const outcome = await this.#commits.add(work);
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value as Result;
  }

  async #commitTogether(works: readonly Work<unknown>[]): Promise<PromiseSettledResult<unknown>[]> {
    try {
      return (await this.#turns.take("write", () => this.#commit(works))).map((value) => ({
        status: "fulfilled",
        value,
      }));
    } catch (reason) {
      if (works.length === 1) return [{ status: "rejected", reason }];
      // One's failure must not be the others'.
      return (await Promise.all(works.map((work) => this.#commitTogether([work])))).flat();
    }
  }

  async #commit(works: readonly Work<unknown>[]): Promise<unknown[]> {
    await this.#writer.query("BEGIN IMMEDIATE");
    try {
      const results: unknown[] = [];
      for (const work of works) results.push(await work(this.#writer, Date.now()));
      await this.#writer.query("COMMIT");
      return results;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back already.
      await this.#writer.query("ROLLBACK").catch(() => {});
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#turns.take("read", () => this.#reader.close());
    await this.#turns.take("report", () => this.#reporter.close());
    await this.#turns.take("write", () => this.#writer.close());
  }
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
