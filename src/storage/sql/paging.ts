import { allOf, type Clause, placeholders, type Sql, type SqlRow } from "./database.js";

/** A range of an index to scan. */
export interface Scan {
  table: string;
  /** The range. It must use only conditions that the index can answer. */
  within: Clause;
  /** The index columns that follow those which `within` fixes. The scan is ordered by them. */
  keys: readonly string[];
  order?: "ASC" | "DESC";
  /** The number of rows in a page. */
  length?: number;
}

/** About 10 ms of reading. */
const ROWS_PER_PAGE = 5000;

/**
 * Splits a scan into pages, and yields a WHERE clause for each. No query then takes long, however
 * much a workspace has stored, and other workspaces' queries can run in between.
 */
export async function* scanInPages(
  sql: Sql,
  { table, within, keys, order = "ASC", length = ROWS_PER_PAGE }: Scan,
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
    yield end ? allOf(rest, compared(upTo, end)) : rest;
    if (!end) return;
    rest = allOf(compared(beyond, end), within);
  }
}

/** A column's distinct values, found with one index seek per value instead of a full scan. */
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

export interface SearchResult<Item> {
  items: Item[];
  /** The number of all matches. Undefined unless requested, since counting needs a full scan. */
  total: number | undefined;
}

/** A search over the pages of a scan. `count` and `list` each query one of those pages. */
export interface PagedSearch<Item> {
  scanPages: AsyncIterable<Clause>;
  count(scanPage: Clause): Promise<number>;
  list(scanPage: Clause, limit: number, offset: number): Promise<Item[]>;
}

/** Returns the matches that `limit` and `offset` select, querying one scan page at a time. */
export async function pageFrom<Item>(
  { scanPages, count, list }: PagedSearch<Item>,
  { limit, offset = 0 }: PageRequest,
  wantsTotal: boolean,
): Promise<SearchResult<Item>> {
  const items: Item[] = [];
  let passed = 0;
  for await (const scanPage of scanPages) {
    const skipped = Math.max(0, offset - passed);
    const size = wantsTotal || skipped > 0 ? await count(scanPage) : Number.POSITIVE_INFINITY;
    if (items.length < limit && size > skipped)
      items.push(...(await list(scanPage, limit - items.length, skipped)));
    passed += size;
    if (!wantsTotal && items.length === limit) break;
  }
  return { items, total: wantsTotal ? passed : undefined };
}
