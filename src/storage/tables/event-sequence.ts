import { idAfter, laterId } from "../../lib/ids.js";
import { inBatches, type Sql } from "../sql/database.js";

/**
 * Hands out event ids in the order of storing, whatever the clock does. A cursor that is an event
 * id therefore never skips or repeats an event.
 *
 * An id starts with a time, which is never before the event was received. After the clock was set
 * back it can be later, so a range of ids finds all events since a time, and possibly older ones
 * too.
 */
export class EventSequence {
  readonly #lastIds: Map<string, string>;

  /** To make ids, load this in a write that holds the locks of these workspaces. */
  static async load(sql: Sql, workspaceIds: readonly string[]): Promise<EventSequence> {
    type Row = { name: string; stored: string | null; removed: string | null };
    const rows = await inBatches([...new Set(workspaceIds)], (some) =>
      sql.query<Row>(
        `WITH wanted(name) AS (VALUES ${some.map(() => "(?)").join()})
          SELECT name, (SELECT max(id) FROM events WHERE workspace = name) AS stored,
            (SELECT last_removed_id FROM usage WHERE workspace = name) AS removed FROM wanted`,
        some,
      ),
    );
    return new EventSequence(
      new Map(
        rows.map(({ name, stored, removed }) => [name, laterId(stored ?? "", removed ?? "")]),
      ),
    );
  }

  private constructor(lastIds: Map<string, string>) {
    this.#lastIds = lastIds;
  }

  /** The highest id that the workspace has had, even if that event is gone. "" before the first. */
  last(workspaceId: string): string {
    return this.#lastIds.get(workspaceId) ?? "";
  }

  next(workspaceId: string, now: number): string {
    const id = idAfter(this.last(workspaceId), "evt", now);
    this.#lastIds.set(workspaceId, id);
    return id;
  }
}

export async function lastEventId(sql: Sql, workspaceId: string): Promise<string> {
  return (await EventSequence.load(sql, [workspaceId])).last(workspaceId);
}
