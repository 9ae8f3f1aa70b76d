import type { Sql, SqlValue } from "./database.js";

/**
 * Runs a transaction's statements one at a time, and none after a failure. After some errors, such
 * as a full disk, SQLite has already rolled back, and would commit each further statement by
 * itself.
 */
export class Transaction implements Sql {
  readonly #connection: Sql;
  /** Stays rejected once a statement has failed. */
  #previous: Promise<unknown> = Promise.resolve();
  #isAborted = false;

  constructor(connection: Sql) {
    this.#connection = connection;
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    const rows = this.#previous.then(() => {
      if (this.#isAborted) throw new Error("The transaction has failed.");
      return this.#connection.query<Row>(sql, params);
    });
    this.#previous = rows;
    return rows;
  }

  /** Rejects the queued statements, which must not run in the connection's next transaction. */
  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#previous.catch(() => {});
  }
}
