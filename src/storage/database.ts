export type SqlValue = string | number | null;
export type SqlRow = Readonly<Record<string, SqlValue>>;

/** Runs SQL with `?` for its parameters. */
export interface Sql {
  query<Row>(sql: string, params?: readonly SqlValue[]): Promise<Row[]>;
}

/** `now` is by the database's clock, which all replicas share, and is read under the locks. */
export type Work<Result> = (sql: Sql, now: number) => Promise<Result>;

/** Its own `query` only reads, and sees only what is committed. */
export interface Database extends Sql {
  /** For reads that may take long, so that they hold up no lane. */
  readonly reporting: Sql;
  /** Resolves once the work is on disk. Work that shares a lock takes turns, and may be rolled back and rerun. */
  transaction<Result>(locks: readonly string[], work: Work<Result>): Promise<Result>;
  close(): Promise<void>;
}

const ROWS_PER_STATEMENT = 100;

/** Inserts many rows in few round trips. `suffix` takes ON CONFLICT and RETURNING. */
export function insertRows<Returned = never>(
  sql: Sql,
  table: string,
  rows: readonly SqlRow[],
  suffix = "",
): Promise<Returned[]> {
  const columns = Object.keys(rows[0] ?? {});
  const tuple = `(${placeholders(columns)})`;
  return inStretches(rows, (some) => {
    const values: SqlValue[] = [];
    for (const row of some) for (const column of columns) values.push(row[column] ?? null);
    const tuples = `${tuple},`.repeat(some.length - 1) + tuple;
    return sql.query<Returned>(
      `INSERT INTO ${table} (${columns.join()}) VALUES ${tuples} ${suffix}`,
      values,
    );
  });
}

/** Runs one statement per stretch of items, which keeps each within the limit on parameters. */
export async function inStretches<Item, Row>(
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

/** A WHERE clause from those of its parts that have a value. */
export function where(parts: Record<string, SqlValue | undefined>): [string, SqlValue[]] {
  const given = Object.entries(parts).flatMap(([test, value]) =>
    value === undefined ? [] : { test, value },
  );
  return [given.map(({ test }) => test).join(" AND ") || "TRUE", given.map(({ value }) => value)];
}
