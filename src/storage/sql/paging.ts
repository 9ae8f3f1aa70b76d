import { both, type Clause, placeholders, type Sql, type SqlRow } from "./database.js";

/** An index, and the part of it to go through. */
export interface Scan {
  table: string;
  /** Only what the index itself can answer. */
  within: Clause;
  /** The index's next columns. */
  keys: readonly string[];
  order?: "ASC" | "DESC";
  length?: number;
}

/** About 10 ms of reading. */
const STRETCH = 5000;

/**
 * Cuts a scan into stretches, and gives a clause for each. No query then takes long, however much a
 * workspace has stored, and other workspaces get their turns in between.
 */
export async function* scanInPages(
  sql: Sql,
  { table, within, keys, order = "ASC", length = STRETCH }: Scan,
): AsyncGenerator<Clause> {
  const [beyond, upTo] = order === "ASC" ? [">", "<="] : ["<", ">="];
  const compared = (operator: string, row: SqlRow): Clause => [
    `(${keys.join()}) ${operator} (${placeholders(keys)})`,
    keys.map((key) => row[key] ?? null),
  ];
  let rest = within;
  for (;;) {
    const [end] = await sql.query<SqlRow>(
      `SELECT ${keys.join()} FROM ${table} WHERE ${rest[0]}
        ORDER BY ${keys.map((key) => `${key} ${order}`).join()} LIMIT 1 OFFSET ?`,
      [...rest[1], length - 1],
    );
    yield end ? both(rest, compared(upTo, end)) : rest;
    if (!end) return;
    rest = both(compared(beyond, end), within);
  }
}

/** Each key that a column has, found by hopping along its index. */
export async function distinctIn(
  sql: Sql,
  table: string,
  column: string,
  [test, params]: Clause,
  limit = Number.MAX_SAFE_INTEGER,
): Promise<string[]> {
  const next = `SELECT min(${column}) FROM ${table} WHERE ${test}`;
  const rows = await sql.query<{ name: string }>(
    `WITH RECURSIVE hops(name) AS (
      ${next} UNION ALL SELECT (${next} AND ${column} > name) FROM hops WHERE name IS NOT NULL
    ) SELECT name FROM hops WHERE name IS NOT NULL LIMIT ?`,
    [...params, ...params, limit],
  );
  return rows.map(({ name }) => name);
}

export interface PageRequest {
  limit: number;
  offset?: number;
}

export interface Found<Item> {
  items: Item[];
  /** Undefined unless it was asked for, since that means going through everything. */
  total: number | undefined;
}

export interface Search<Item> {
  stretches: AsyncIterable<Clause>;
  count(stretch: Clause): Promise<number>;
  list(stretch: Clause, limit: number, offset: number): Promise<Item[]>;
}

/** One page of what a search finds, stretch by stretch. */
export async function pageFrom<Item>(
  { stretches, count, list }: Search<Item>,
  { limit, offset = 0 }: PageRequest,
  wantsTotal: boolean,
): Promise<Found<Item>> {
  const items: Item[] = [];
  let passed = 0;
  for await (const stretch of stretches) {
    const skipped = Math.max(0, offset - passed);
    const size = wantsTotal || skipped > 0 ? await count(stretch) : Number.POSITIVE_INFINITY;
    if (items.length < limit && size > skipped)
      items.push(...(await list(stretch, limit - items.length, skipped)));
    passed += size;
    if (!wantsTotal && items.length === limit) break;
  }
  return { items, total: wantsTotal ? passed : undefined };
}
