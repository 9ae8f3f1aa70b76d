import { inBatches, insertRows, placeholders, type Sql } from "./database.js";

/** One event in one group of one series. It counts until `expiresAt`. */
export interface Mark {
  key: string;
  expiresAt: number;
}

/** One way of counting one type of event in one workspace. */
export interface Series {
  id: string;
  workspace: string;
  /** Part of its marks' keys, so that starting over leaves the old marks behind. */
  generation: string;
  /** The last event it has counted. */
  covered: string;
}

/**
 * Sliding-window counts. A group's marks are numbered in a row, so its count is the last number
 * less the first that has not expired: two index look-ups, however many lie between.
 */
export class Tallies {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Adds marks, oldest first, and returns each one's count with itself included. */
  async add(marks: readonly Mark[], now: number): Promise<number[]> {
    const spans = await this.#liveSpans([...new Set(marks.map(({ key }) => key))], now);
    const counts: number[] = [];
    const rows = marks.map(({ key, expiresAt }) => {
      const span = spans.get(key) ?? { first: 1, last: 0, latest: 0 };
      spans.set(key, span);
      span.last += 1;
      // Should a clock have gone back, order by time must still be order by number.
      span.latest = Math.max(span.latest, expiresAt);
      counts.push(span.last - span.first + 1);
      return { key, expires_at: span.latest, ordinal: span.last };
    });
    await insertRows(this.#sql, "tallies", rows);
    return counts;
  }

  async series(ids: readonly string[]): Promise<Map<string, Series>> {
    const rows = await inBatches(ids, (some) =>
      this.#sql.query<Series>(`SELECT * FROM series WHERE id IN (${placeholders(some)})`, some),
    );
    return new Map(rows.map((series) => [series.id, series]));
  }

  async saveSeries(series: readonly Series[]): Promise<void> {
    await insertRows(
      this.#sql,
      "series",
      series.map((each) => ({ ...each })),
      "ON CONFLICT (id) DO UPDATE SET covered = excluded.covered",
    );
  }

  /** Removes up to `limit` series that have counted nothing since an event id, and returns how many. */
  async removeIdle(since: string, limit: number): Promise<number> {
    const removed = await this.#sql.query(
      "DELETE FROM series WHERE id IN (SELECT id FROM series WHERE covered < ? LIMIT ?) RETURNING 1",
      [since, limit],
    );
    return removed.length;
  }

  /** Makes a workspace's series count again from its stored events. */
  async startOver(workspaceId: string): Promise<void> {
    await this.#sql.query("DELETE FROM series WHERE workspace = ?", [workspaceId]);
  }

  /** Removes up to `limit` expired marks, and returns how many. */
  async removeExpired(now: number, limit: number): Promise<number> {
    const removed = await this.#sql.query(
      `DELETE FROM tallies WHERE (key, expires_at, ordinal) IN (
        SELECT key, expires_at, ordinal FROM tallies WHERE expires_at <= ? LIMIT ?
      ) RETURNING 1`,
      [now, limit],
    );
    return removed.length;
  }

  async #liveSpans(keys: readonly string[], now: number): Promise<Map<string, Span>> {
    const edge = (column: string, order: string): string =>
      `(SELECT ${column} FROM tallies WHERE key = wanted.name AND expires_at > ?
        ORDER BY expires_at ${order}, ordinal ${order} LIMIT 1)`;
    const rows = await inBatches(keys, (some) =>
      this.#sql.query<Span & { name: string }>(
        `WITH wanted(name) AS (VALUES ${some.map(() => "(?)").join()})
          SELECT name, ${edge("ordinal", "ASC")} AS first, ${edge("ordinal", "DESC")} AS last,
          ${edge("expires_at", "DESC")} AS latest FROM wanted`,
        [...some, now, now, now],
      ),
    );
    return new Map(rows.filter(({ first }) => first !== null).map((row) => [row.name, row]));
  }
}

interface Span {
  first: number;
  last: number;
  latest: number;
}
