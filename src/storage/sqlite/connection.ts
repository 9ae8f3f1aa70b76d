import sqlite3 from "sqlite3";
import { sumOf } from "../../lib/chunks.js";
import { KB } from "../../lib/size.js";
import type { Sql, SqlValue } from "../sql/database.js";

const MAX_CACHED_STATEMENTS = 300;
const MAX_CACHED_PARAM_BYTES = 128 * KB;
const BUSY_TIMEOUT_MS = 10_000;

/**
 * One `sqlite3` connection, with promises and a cache of prepared statements. Concurrent calls may
 * run in any order.
 */
export class SqliteConnection implements Sql {
  readonly #database: sqlite3.Database;
  readonly #statements = new Map<string, sqlite3.Statement>();

  static open(
    file: string,
    { busyTimeout = BUSY_TIMEOUT_MS, readOnly = false } = {},
  ): Promise<SqliteConnection> {
    const access = readOnly ? sqlite3.OPEN_READONLY : sqlite3.OPEN_READWRITE | sqlite3.OPEN_CREATE;
    return new Promise((resolve, reject) => {
      const database = new sqlite3.Database(file, access | sqlite3.OPEN_FULLMUTEX, (error) => {
        if (error) return reject(error);
        database.configure("busyTimeout", busyTimeout);
        resolve(new SqliteConnection(database));
      });
    });
  }

  private constructor(database: sqlite3.Database) {
    this.#database = database;
  }

  query<Row>(sql: string, params: readonly SqlValue[] = []): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      const statement = this.#statements.get(sql) ?? this.#prepare(sql, reject);
      statement.all<Row>(params, (error, rows) => (error ? reject(error) : resolve(rows)));
      // A prepared statement keeps a copy of its last parameters, so evict it if they are large.
      if (
        sumOf(params, (it) => (typeof it === "number" ? 8 : (it?.length ?? 0))) >
        MAX_CACHED_PARAM_BYTES
      )
        this.#evict(sql);
    });
  }

  run(script: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#database.exec(script, (error) => (error ? reject(error) : resolve()));
    });
  }

  async close(): Promise<void> {
    const statements = [...this.#statements.values()];
    this.#statements.clear();
    await Promise.all(statements.map((each) => new Promise((done) => each.finalize(done))));
    await new Promise((done) => this.#database.close(done));
  }

  #evict(sql: string): void {
    this.#statements.get(sql)?.finalize();
    this.#statements.delete(sql);
  }

  #prepare(sql: string, reject: (error: Error) => void): sqlite3.Statement {
    const [oldest] = this.#statements.keys();
    if (oldest && this.#statements.size >= MAX_CACHED_STATEMENTS) this.#evict(oldest);
    const statement = this.#database.prepare(sql, (error) => {
      if (!error) return;
      this.#statements.delete(sql);
      reject(error);
    });
    this.#statements.set(sql, statement);
    return statement;
  }
}
