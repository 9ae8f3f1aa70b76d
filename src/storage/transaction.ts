import { KB } from "../model/size.js";
import type { Sql, SqlValue } from "./database.js";
import { withLiterals } from "./literals.js";

export interface Connection extends Sql {
  /** Runs statements in one round trip, and stops at the first that fails. */
  run(script: string): Promise<void>;
}

/** A longer script is sent at once, and a longer statement by itself. */
const SCRIPT_LENGTH = 64 * KB;
const CHANGE = /^(INSERT|UPDATE|DELETE) /;

/**
 * Each round trip waits for the main thread, which is what a busy relay has least of. So a change that
 * returns nothing is held back until something is read, or until the commit. If it fails, it fails there.
 */
export class Transaction implements Sql {
  readonly #connection: Connection;
  #begin: string;
  #unsent = "";
  #sent: Promise<void> = Promise.resolve();
  #isOver = false;

  /** `begin` goes with the first change. Without it, the transaction has begun already. */
  constructor(connection: Connection, begin = "") {
    this.#connection = connection;
    this.#begin = begin;
  }

  async query<Row>(sql: string, params: readonly SqlValue[] = []): Promise<Row[]> {
    const canWait = CHANGE.test(sql) && !sql.includes("RETURNING");
    const statement = canWait && withLiterals(sql, params, SCRIPT_LENGTH);
    if (statement) {
      this.#unsent += `${statement};`;
      if (this.#unsent.length > SCRIPT_LENGTH) await this.#send();
      return [];
    }
    await (this.#unsent || !sql.startsWith("SELECT") ? this.#send() : this.#sent);
    return this.#use((connection) => connection.query(sql, params));
  }

  async commit(): Promise<void> {
    if (this.#begin && !this.#unsent) return;
    this.#unsent += "COMMIT";
    await this.#send();
  }

  /** What its work still asks for must not end up in the connection's next transaction. */
  abandon(): void {
    this.#isOver = true;
  }

  #send(): Promise<void> {
    const script = this.#begin + this.#unsent;
    this.#begin = this.#unsent = "";
    if (script) this.#sent = this.#sent.then(() => this.#use((it) => it.run(script)));
    return this.#sent;
  }

  /** After some errors, such as a full disk, SQLite has rolled back, and would commit each further change. */
  async #use<Result>(ask: (connection: Connection) => Promise<Result>): Promise<Result> {
    if (this.#isOver) throw new Error("The transaction has failed.");
    try {
      return await ask(this.#connection);
    } catch (error) {
      this.abandon();
      throw error;
    }
  }
}
