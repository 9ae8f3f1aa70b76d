export type SqlValue = string | number | Buffer | null;
export type SqlRow = Readonly<Record<string, SqlValue>>;

/** Runs SQL with `?` for its parameters. */
export interface Sql {
  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]>;
}

/** `now` is the shared clock's time, read after the locks were taken. */
export type Work<Result> = (sql: Sql, now: number) => Promise<Result>;

/** A `report` read may take long, so it uses separate connections and never delays a queue. */
export type ReadKind = "quick" | "report";

/**
 * A database whose connections are shared fairly between tenants. Its `query` method is for reads
 * that belong to no workspace.
 */
export interface Database extends Sql {
  /** Returns a reader for a tenant, which sees only committed data. */
  reader(tenant: string, kind: ReadKind): Sql;
  /**
   * Resolves once the commit is on disk. Transactions that share a lock name run one at a time.
   * `work` may be rolled back and run again.
   */
  transaction<Result>(
    locks: readonly string[],
    work: Work<Result>,
    tenant?: string,
  ): Promise<Result>;
  /** Brings the shared clock up to date, where the database has a clock of its own. */
  syncClock(): Promise<void>;
  close(): Promise<void>;
}

/** A WHERE clause and its parameters. */
export type Clause = [test: string, params: SqlValue[]];

const ROWS_PER_STATEMENT = 100;

/** Inserts many rows in few statements. `suffix` takes ON CONFLICT and RETURNING. */
export function insertRows<Row>(
  sql: Sql,
  table: string,
  rows: readonly SqlRow[],
  suffix = "",
): Promise<Row[]> {
  const columns = Object.keys(rows[0] ?? {});
  const tuple = `(${placeholders(columns)})`;
  return inBatches(rows, (some) => {
    const values: SqlValue[] = [];
    for (const row of some) for (const column of columns) values.push(row[column] ?? null);
    return sql.query<Row>(
      `INSERT INTO ${table} (${columns}) VALUES ${some.map(() => tuple)} ${suffix}`,
      values,
    );
  });
}

/** Runs one statement per batch of items, which keeps each within the limit on parameters. */
export async function inBatches<Item, Row>(
  items: readonly Item[],
  run: (some: Item[]) => Promise<Row[]>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (let start = 0; start < items.length; start += ROWS_PER_STATEMENT) {
    rows.push(...(await run(items.slice(start, start + ROWS_PER_STATEMENT))));
  }
  return rows;
}

export async function countRows(
  sql: Sql,
  table: string,
  clause: string,
  params: readonly SqlValue[],
): Promise<number> {
  const [row] = await sql.query<{ count: number }>(
    `SELECT count(*) AS count FROM ${table} WHERE ${clause}`,
    params,
  );
  return row?.count ?? 0;
}

export function placeholders(items: readonly unknown[]): string {
  return items.map(() => "?").join();
}

/**
 * Joins conditions with AND. Each key is a condition, and is left out if its value is undefined.
 */
export function where(parts: Record<string, SqlValue | undefined>): Clause {
  const given = Object.entries(parts).flatMap(([test, value]) =>
    value === undefined ? [] : { test, value },
  );
  return [given.map(({ test }) => test).join(" AND ") || "TRUE", given.map(({ value }) => value)];
}

/** Joins clauses with AND. */
export function allOf(...clauses: readonly Clause[]): Clause {
  return [clauses.map(([test]) => test).join(" AND "), clauses.flatMap(([, params]) => params)];
}

/** An `IN` clause that is also valid for an empty list. */
export function among(column: string, values: readonly SqlValue[]): Clause {
  return values.length > 0
    ? [`${column} IN (${placeholders(values)})`, [...values]]
    : ["FALSE", []];
}

/** A clause that is true if the column has `text` in it. Wildcards in `text` stand for themselves. */
export function containing(column: string, text: string): Clause {
  return [`${column} LIKE ? ESCAPE '!'`, [`%${text.replace(/[!%_]/g, "!$&")}%`]];
}
