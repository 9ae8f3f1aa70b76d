import { idFloor } from "../../lib/ids.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";

/**
 * One event's entry in a count. `key` identifies the series and the group within it, such as one
 * player. The entry counts from `at` until `expiresAt`.
 */
export interface CountedEvent {
  key: string;
  at: number;
  expiresAt: number;
}

/** The progress of one counter over one type of event in one workspace. */
export interface Series {
  id: string;
  workspace: string;
  /** Part of every `CountedEvent.key`, so that a series that starts over ignores its old rows. */
  generation: string;
  /** The id of the last event that the series has counted. */
  covered: string;
}

type Row = { key: string; expires_at: number; ordinal: number };

/**
 * For one group at one time: the first ordinal that has not expired, the last ordinal, and the last
 * row's expiry.
 */
type Bounds = Record<"first" | "last" | "latest", number | null>;

const NO_BOUNDS: Bounds = { first: null, last: null, latest: null };

/**
 * Sliding-window counts. A group's rows in `tallies` have consecutive ordinals, so its count
 * follows from the last ordinal and the first unexpired ordinal. That takes two index look-ups,
 * however large the count is.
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

  /**
   * Adds events in order of arrival, and returns each event's count, including the event itself.
   */
  async add(events: readonly CountedEvent[]): Promise<number[]> {
    const bounds = await this.#boundsAt(events);
    const groups = new Map<string, { rows: Row[]; lateEvents: CountedEvent[] }>();
    const counts = events.map((event) => {
      const { key, at, expiresAt } = event;
      const { first, last, latest } = bounds.get(`${key} ${at}`) ?? NO_BOUNDS;
      const { rows, lateEvents } = groups.get(key) ?? { rows: [], lateEvents: [] };
      groups.set(key, { rows, lateEvents });
      const previous = rows.at(-1) ?? { ordinal: last ?? 0, expires_at: latest ?? 0 };
      // This event is at least a whole window older than the group's newest. It is not stored: it
      // would break the order of ordinals, and no later event's window includes it.
      if (previous.expires_at - expiresAt >= expiresAt - at) {
        lateEvents.push(event);
        return lateEvents.filter((other) => other.at <= at && other.expiresAt > at).length;
      }
      // Expiry must never decrease as ordinals grow, so a slightly late event takes the expiry of
      // the previous row.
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

  async #boundsAt(events: readonly CountedEvent[]): Promise<Map<string, Bounds>> {
    const bound = (column: string, order: string, test = "TRUE"): string =>
      `(SELECT ${column} FROM tallies WHERE key = wanted.name AND ${test}
        ORDER BY expires_at ${order}, ordinal ${order} LIMIT 1)`;
    const wanted = new Map(events.map((event) => [`${event.key} ${event.at}`, event]));
    const rows = await inBatches([...wanted.values()], (some) =>
      this.#sql.query<Bounds & { name: string; since: number }>(
        `WITH wanted(name, since) AS (VALUES ${some.map(() => "(?, CAST(? AS BIGINT))").join()})
          SELECT name, since, ${bound("ordinal", "ASC", "expires_at > wanted.since")} AS first,
          ${bound("ordinal", "DESC")} AS last, ${bound("expires_at", "DESC")} AS latest FROM wanted`,
        some.flatMap(({ key, at }) => [key, at]),
      ),
    );
    return new Map(rows.map((row) => [`${row.name} ${row.since}`, row]));
  }
}
