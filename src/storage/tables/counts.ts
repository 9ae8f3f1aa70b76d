import { idFloor } from "../../lib/ids.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";

/** One event in one group of one series. It counts from `at` until `expiresAt`. */
export interface CountedEvent {
  key: string;
  at: number;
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

type Row = { key: string; expires_at: number; ordinal: number };

/** A group's first number that still counts at some time, its last, and when that one expires. */
type Edges = Record<"first" | "last" | "latest", number | null>;

const NO_EDGES: Edges = { first: null, last: null, latest: null };

/**
 * Sliding-window counts. A group's marks are numbered in a row, so its count is the last number
 * less the first that has not expired: two index look-ups, however many lie between.
 */
export class CountTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "series",
      key: ["id"],
      ownedBy: byWorkspace,
      expired: ({ cutoff }) => ["covered < ?", [idFloor("evt", cutoff)]],
    },
    {
      name: "tallies",
      key: ["key", "expires_at", "ordinal"],
      expired: ({ now }) => ["expires_at <= ?", [now]],
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Adds marks in the order of their arrival, and returns each one's count with itself included. */
  async add(marks: readonly CountedEvent[]): Promise<number[]> {
    const edges = await this.#edgesAt(marks);
    const groups = new Map<string, { rows: Row[]; stragglers: CountedEvent[] }>();
    const counts = marks.map((mark) => {
      const { key, at, expiresAt } = mark;
      const { first, last, latest } = edges.get(`${key} ${at}`) ?? NO_EDGES;
      const { rows, stragglers } = groups.get(key) ?? { rows: [], stragglers: [] };
      groups.set(key, { rows, stragglers });
      const previous = rows.at(-1) ?? { ordinal: last ?? 0, expires_at: latest ?? 0 };
      // More than a window behind its group, it has no place in the row, and no later event needs it.
      if (previous.expires_at - expiresAt >= expiresAt - at) {
        stragglers.push(mark);
        return stragglers.filter((other) => other.at <= at && other.expiresAt > at).length;
      }
      // Order by time must be order by number, even for one that is a little late.
      const ordinal = previous.ordinal + 1;
      rows.push({ key, expires_at: Math.max(previous.expires_at, expiresAt), ordinal });
      const oldest = first ?? rows.find((row) => row.expires_at > at)?.ordinal ?? ordinal;
      return Math.max(1, ordinal - oldest + 1);
    });
    await insertRows(
      this.#sql,
      "tallies",
      [...groups.values()].flatMap(({ rows }) => rows),
    );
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

  /** Makes a workspace's series count again from its stored events. */
  async startOver(workspaceId: string): Promise<void> {
    await this.#sql.query("DELETE FROM series WHERE workspace = ?", [workspaceId]);
  }

  async #edgesAt(marks: readonly CountedEvent[]): Promise<Map<string, Edges>> {
    const edge = (column: string, order: string, test = "TRUE"): string =>
      `(SELECT ${column} FROM tallies WHERE key = wanted.name AND ${test}
        ORDER BY expires_at ${order}, ordinal ${order} LIMIT 1)`;
    const wanted = new Map(marks.map((mark) => [`${mark.key} ${mark.at}`, mark]));
    const rows = await inBatches([...wanted.values()], (some) =>
      this.#sql.query<Edges & { name: string; since: number }>(
        `WITH wanted(name, since) AS (VALUES ${some.map(() => "(?, CAST(? AS BIGINT))").join()})
          SELECT name, since, ${edge("ordinal", "ASC", "expires_at > wanted.since")} AS first,
          ${edge("ordinal", "DESC")} AS last, ${edge("expires_at", "DESC")} AS latest FROM wanted`,
        some.flatMap(({ key, at }) => [key, at]),
      ),
    );
    return new Map(rows.map((row) => [`${row.name} ${row.since}`, row]));
  }
}
