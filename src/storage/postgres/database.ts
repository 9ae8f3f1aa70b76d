import { createHash } from "node:crypto";
import pg from "pg";
import { Pool } from "../../lib/concurrency/pool.js";
import { clock } from "../../lib/time/clock.js";
import type { Database, ReadKind, Sql, SqlValue, Work } from "../sql/database.js";
import { Transaction } from "../sql/transaction.js";
import { connectionSettings } from "./connection.js";

export const SCHEMA = "relay";

const CLOCK = "SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint AS now";

/** The `count` forces PostgreSQL to take every lock, in array order, before reading the clock. */
const LOCK_AND_READ_CLOCK = `${CLOCK}
  FROM (SELECT count(pg_advisory_xact_lock(number)) AS taken FROM unnest($1::bigint[]) number) locks
  WHERE taken >= 0`;

const types = new pg.TypeOverrides();
// Times and counts are BIGINT, and all far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

interface PoolLimits {
  connections: number;
  /** How many connections one tenant may hold. */
  perTenant: number;
  /** How long a transaction may be idle before PostgreSQL ends it. */
  idleMs: number;
  queryMs: number;
}

/** A pool of connections. Its transactions take advisory locks, which end with them. */
export class PostgresDatabase implements Database {
  readonly pool: pg.Pool;
  readonly #slots: Pool;
  readonly #reporting: PostgresDatabase;

  constructor(
    url: string,
    { connections, perTenant, idleMs, queryMs }: PoolLimits,
    reporting?: PostgresDatabase,
  ) {
    this.#reporting = reporting ?? this;
    // One connection is reserved for queries without a tenant: configuration, logins and the health
    // check.
    this.#slots = new Pool({ total: connections - 1, each: perTenant });
    this.pool = new pg.Pool({
      ...connectionSettings(url, {
        search_path: SCHEMA,
        synchronous_commit: "on",
        // A replica that freezes inside a transaction must not keep its locks from the others.
        idle_in_transaction_session_timeout: String(idleMs),
      }),
      max: connections,
      types,
      query_timeout: queryMs,
    });
    // A lost connection already fails the query that uses it. Without listeners, its error event
    // would also crash the process.
    this.pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return run(this.pool, sql, params);
  }

  reader(tenant: string, kind: ReadKind): Sql {
    const from = kind === "report" ? this.#reporting : this;
    return { query: (sql, params) => from.#slots.use(tenant, () => from.query(sql, params)) };
  }

  transaction<Result>(locks: readonly string[], work: Work<Result>, tenant = ""): Promise<Result> {
    return this.#slots.use(tenant, () => this.#transact(locks, work));
  }

  async #transact<Result>(locks: readonly string[], work: Work<Result>): Promise<Result> {
    const client = await this.pool.connect();
    try {
      // Locks are always taken in the same order, so that two transactions cannot deadlock.
      const lockNumbers = locks.toSorted().map(lockNumber);
      await client.query("BEGIN");
      const sentAt = performance.now();
      const { rows } = await client.query(LOCK_AND_READ_CLOCK, [lockNumbers]);
      clock.followDatabase(rows[0].now, sentAt);
      const transaction = new Transaction({ query: (sql, params) => run(client, sql, params) });
      const result = await work(transaction, clock.now());
      await transaction.query("COMMIT");
      client.release();
      return result;
    } catch (error) {
      // Dropping the connection rolls back too, and does not wait on one that is dead.
      client.release(true);
      throw error;
    }
  }

  async syncClock(): Promise<void> {
    const sentAt = performance.now();
    clock.followDatabase((await this.pool.query(CLOCK)).rows[0].now, sentAt);
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}

async function run<Row>(
  on: pg.Pool | pg.PoolClient,
  sql: string,
  params: readonly SqlValue[] = [],
): Promise<Row[]> {
  let position = 0;
  const numbered = sql.replaceAll("?", () => `$${++position}`);
  // PostgreSQL's text cannot hold a NUL. Payloads are JSON, in which it is escaped.
  const values = params.map((value) =>
    typeof value === "string" ? value.replaceAll("\0", "\ufffd") : value,
  );
  return (await on.query(numbered, values)).rows;
}

export function lockNumber(name: string): number {
  return createHash("sha256").update(`${SCHEMA} ${name}`).digest().readUIntBE(0, 6);
}
