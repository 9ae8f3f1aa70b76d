import type { DeliveryStatus } from "../model/delivery.js";
import type { Outcome, RelayEvent } from "../model/event.js";
import { parseStoredJson, stringifyJson } from "../model/json.js";
import { countRows, inStretches, insertRows, placeholders, type Sql, where } from "./database.js";

type EventRow = {
  id: string;
  workspace: string;
  source_id: string;
  type: string;
  received_at: number;
  outcome: Outcome;
  revision: number;
  test: number;
  notes: string;
  headers: string;
  payload: string;
};

export interface EventQuery {
  workspaceId: string;
  id?: string | undefined;
  sourceId?: string | undefined;
  type?: string | undefined;
  outcome?: Outcome | undefined;
  /** Only those for which this filter made a delivery. */
  filterId?: string | undefined;
  deliveryStatus?: DeliveryStatus | undefined;
  /** A type in which `*` stands for any run of characters. */
  typePattern?: string | undefined;
  before?: string | undefined;
}

export interface Page {
  limit: number;
  offset?: number;
}

/** One type of event from one source. */
export interface Stream {
  sourceId: string;
  type: string;
}

const MAX_TYPES = 500;

/** Every event that was taken, newest first. */
export class EventLog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async append(events: readonly RelayEvent[]): Promise<void> {
    await insertRows(this.#sql, "events", events.map(toRow));
  }

  async list(query: EventQuery, { limit, offset = 0 }: Page): Promise<RelayEvent[]> {
    const [clause, params] = whereEvents(query);
    const rows = await this.#sql.query<EventRow>(
      `SELECT * FROM events WHERE ${clause} ORDER BY id DESC LIMIT ? OFFSET ?`,
      [...params, limit, offset],
    );
    return rows.map(fromRow);
  }

  count(query: EventQuery): Promise<number> {
    return countRows(this.#sql, "events", ...whereEvents(query));
  }

  async latest(query: EventQuery): Promise<RelayEvent | undefined> {
    return (await this.list(query, { limit: 1 }))[0];
  }

  /** When a source last sent a real event. */
  async lastHeard(workspaceId: string, sourceId: string): Promise<RelayEvent | undefined> {
    const streams = (await this.types(workspaceId, sourceId)).map((type) => ({ sourceId, type }));
    return (await this.recent(workspaceId, streams, 1))[0];
  }

  /** A source's latest event, tests included. */
  async latestFrom(workspaceId: string, sourceId: string): Promise<RelayEvent | undefined> {
    const ids: string[] = [];
    for (const type of await this.types(workspaceId, sourceId)) {
      const rows = await this.#sql.query<{ id: string }>(
        "SELECT max(id) AS id FROM events WHERE workspace = ? AND source_id = ? AND type = ?",
        [workspaceId, sourceId, type],
      );
      ids.push(...rows.map(({ id }) => id));
    }
    return (await this.#byIds(workspaceId, ids.sort().slice(-1)))[0];
  }

  /** The types a source has sent. Hops along the index, so history does not slow it down. */
  async types(workspaceId: string, sourceId: string): Promise<string[]> {
    const next = "SELECT min(type) FROM events WHERE workspace = ? AND source_id = ?";
    const rows = await this.#sql.query<{ name: string }>(
      `WITH RECURSIVE hops(name) AS (
        ${next} UNION ALL SELECT (${next} AND type > name) FROM hops WHERE name IS NOT NULL
      ) SELECT name FROM hops WHERE name IS NOT NULL LIMIT ${MAX_TYPES}`,
      [workspaceId, sourceId, workspaceId, sourceId],
    );
    return rows.map((row) => row.name);
  }

  /** The latest real events among some types of some sources. */
  async recent(
    workspaceId: string,
    streams: readonly Stream[],
    limit: number,
  ): Promise<RelayEvent[]> {
    let ids: string[] = [];
    for (const stream of streams) {
      const newer = await this.#idsIn(workspaceId, stream, ids[limit - 1] ?? "", "DESC", limit);
      ids = [...ids, ...newer].sort().reverse().slice(0, limit);
    }
    return this.#byIds(workspaceId, ids);
  }

  /** The real events of some streams that follow an id, oldest first. */
  async after(
    workspaceId: string,
    streams: readonly Stream[],
    id: string,
    limit: number,
  ): Promise<RelayEvent[]> {
    const ids: string[] = [];
    for (const stream of streams)
      ids.push(...(await this.#idsIn(workspaceId, stream, id, "ASC", limit)));
    return this.#byIds(workspaceId, ids.sort().slice(0, limit));
  }

  /** The id that ends a stretch of at most `length` events between two ids. */
  async endOfStretch(
    workspaceId: string,
    after: string,
    before: string,
    length: number,
  ): Promise<string | undefined> {
    const [row] = await this.#sql.query<{ last: string | null }>(
      `SELECT max(id) AS last FROM (
        SELECT id FROM events WHERE workspace = ? AND id > ? AND id < ? ORDER BY id LIMIT ?
      ) stretch`,
      [workspaceId, after, before, length],
    );
    return row?.last ?? undefined;
  }

  /** Removes a stretch of events with their deliveries, but for those with one still pending. */
  async removeSettled(workspaceId: string, after: string, last: string): Promise<void> {
    const stretch = [workspaceId, after, last];
    const unsettled = `SELECT event_id FROM deliveries WHERE workspace = ? AND event_id > ? AND event_id <= ?
      GROUP BY event_id HAVING min(CASE status WHEN 'pending' THEN 0 ELSE 1 END) = 0`;
    for (const [table, id] of [
      ["events", "id"],
      ["deliveries", "event_id"],
    ]) {
      await this.#sql.query(
        `DELETE FROM ${table} WHERE workspace = ? AND ${id} > ? AND ${id} <= ? AND ${id} NOT IN (${unsettled})`,
        [...stretch, ...stretch],
      );
    }
  }

  async #byIds(workspaceId: string, ids: readonly string[]): Promise<RelayEvent[]> {
    const rows = await inStretches(ids, (some) =>
      this.#sql.query<EventRow>(
        `SELECT * FROM events WHERE workspace = ? AND id IN (${placeholders(some)})`,
        [workspaceId, ...some],
      ),
    );
    const byId = new Map(rows.map((row) => [row.id, fromRow(row)]));
    return ids.flatMap((id) => byId.get(id) ?? []);
  }

  async #idsIn(
    workspaceId: string,
    { sourceId, type }: Stream,
    after: string,
    order: "ASC" | "DESC",
    limit: number,
  ): Promise<string[]> {
    const rows = await this.#sql.query<{ id: string }>(
      `SELECT id FROM events WHERE workspace = ? AND source_id = ? AND type = ? AND id > ?
        AND test = 0 ORDER BY id ${order} LIMIT ?`,
      [workspaceId, sourceId, type, after, limit],
    );
    return rows.map((row) => row.id);
  }
}

function hasDelivery(test: string): string {
  return `EXISTS (SELECT 1 FROM deliveries WHERE workspace = events.workspace AND event_id = events.id AND ${test})`;
}

function whereEvents(query: EventQuery): ReturnType<typeof where> {
  return where({
    "workspace = ?": query.workspaceId,
    "id = ?": query.id,
    "source_id = ?": query.sourceId,
    "type = ?": query.type,
    "outcome = ?": query.outcome,
    "id < ?": query.before,
    "type LIKE ? ESCAPE '!'": query.typePattern?.replace(/[!%_]/g, "!$&").replaceAll("*", "%"),
    [hasDelivery("filter_id = ?")]: query.filterId,
    [hasDelivery("status = ?")]: query.deliveryStatus,
  });
}

function toRow(event: RelayEvent): EventRow {
  const { counts, heldBy, testedFilterId } = event;
  return {
    id: event.id,
    workspace: event.workspaceId,
    source_id: event.sourceId,
    type: event.type,
    received_at: event.receivedAt,
    outcome: event.outcome,
    revision: event.revision,
    test: event.test ? 1 : 0,
    notes: JSON.stringify({ counts, heldBy, testedFilterId }),
    headers: JSON.stringify(event.headers),
    payload: stringifyJson(event.payload),
  };
}

function fromRow(row: EventRow): RelayEvent {
  return {
    id: row.id,
    workspaceId: row.workspace,
    sourceId: row.source_id,
    type: row.type,
    receivedAt: row.received_at,
    outcome: row.outcome,
    revision: row.revision,
    test: row.test === 1,
    ...JSON.parse(row.notes),
    headers: JSON.parse(row.headers),
    payload: parseStoredJson(row.payload),
  };
}
