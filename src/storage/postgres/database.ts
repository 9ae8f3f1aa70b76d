import { createHash } from "node:crypto";
import pg from "pg";
import { SECOND } from "../../model/duration.js";
import type { Database, Sql, SqlValue, Work } from "../database.js";

export const SCHEMA = "relay";

const types = new pg.TypeOverrides();
// Times and counts are BIGINT, and all far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

export function connectionSettings(
  url: string,
): Pick<
  pg.ClientConfig,
  "connectionString" | "connectionTimeoutMillis" | "keepAlive" | "application_name"
> {
  return {
    connectionString: url,
    connectionTimeoutMillis: 5 * SECOND,
    keepAlive: true,
    application_name: "relay",
  };
}

interface PoolLimits {
  connections: number;
  idleMs: number;
  queryMs: number;
}

/** A pool of connections. Its transactions take advisory locks, which end with them. */
export class PostgresDatabase implements Database {
  readonly pool: pg.Pool;
  readonly reporting: Sql;

  constructor(url: string, { connections, idleMs, queryMs }: PoolLimits, reporting?: Sql) {
    this.reporting = reporting ?? this;
    this.pool = new pg.Pool({
      ...connectionSettings(url),
      max: connections,
      types,
      query_timeout: queryMs,
      // A replica that freezes inside a transaction must not keep its locks from the others.
      idle_in_transaction_session_timeout: idleMs,
      options: `-c search_path=${SCHEMA} -c synchronous_commit=on`,
    });
    // A lost connection fails the query that meets it. Unheard, its event would end the process.
    this.pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]> {
    return run(this.pool, sql, params);
  }

  async transaction<Result>(locks: readonly string[], work: Work<Result>): Promise<Result> {
    const client = await this.pool.connect();
    try {
      // Always in the same order, so that two transactions cannot wait for each other.
      const locking = locks
        .toSorted()
        .map((name) => `SELECT pg_advisory_xact_lock(${lockNumber(name)})`);
      const clock = "SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint AS now";
      const begun = (await client.query(
        ["BEGIN", ...locking, clock].join(";"),
      )) as unknown as pg.QueryResult[];
      const result = await work(
        { query: (sql, params) => run(client, sql, params) },
        begun.at(-1)?.rows[0].now,
      );
      await client.query("COMMIT");
      client.release();
      return result;
    } catch (error) {
      // Dropping the connection rolls back too, and does not wait on one that is dead.
      client.release(true);
      throw error;
    }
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

function lockNumber(name: string): number {
  return createHash("sha256").update(`${SCHEMA} ${name}`).digest().readUIntBE(0, 6);
}
