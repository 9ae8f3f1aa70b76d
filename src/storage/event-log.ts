import type { Outcome, RelayEvent } from "../model/event.js";
import { parseStoredJson, stringifyJson } from "../model/json.js";
import { insertRows, placeholders, type Sql, where } from "./database.js";

type EventRow = {
  id: string;
  workspace: string;
  source_id: string;
  type: string;
  received_at: number;
  outcome: Outcome;
  test: number;
  headers: string;
  payload: string;
};

export interface EventQuery {
  workspaceId: string;
  id?: string | undefined;
  sourceId?: string | undefined;
  type?: string | undefined;
  outcome?: Outcome | undefined;
  test?: boolean | undefined;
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

  async latest(query: EventQuery): Promise<RelayEvent | undefined> {
    return (await this.list(query, { limit: 1 }))[0];
  }

  /** When a source last sent a real event. */
  async lastHeard(workspaceId: string, sourceId: string): Promise<RelayEvent | undefined> {
    const streams = (await this.types(workspaceId, sourceId)).map((type) => ({ sourceId, type }));
    return (await this.recent(workspaceId, streams, 1))[0];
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
    for (const { sourceId, type } of streams) {
      const rows = await this.#sql.query<{ id: string }>(
        `SELECT id FROM events WHERE workspace = ? AND source_id = ? AND type = ? AND id > ?
          AND test = 0 ORDER BY id DESC LIMIT ?`,
        [workspaceId, sourceId, type, ids[limit - 1] ?? "", limit],
      );
      ids = [...ids, ...rows.map((row) => row.id)].sort().reverse().slice(0, limit);
    }
    return this.byIds(workspaceId, ids);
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

  async byIds(workspaceId: string, ids: readonly string[]): Promise<RelayEvent[]> {
    if (ids.length === 0) return [];
    const rows = await this.#sql.query<EventRow>(
      `SELECT * FROM events WHERE workspace = ? AND id IN (${placeholders(ids)}) ORDER BY id DESC`,
      [workspaceId, ...ids],
    );
    return rows.map(fromRow);
  }
}

function whereEvents(query: EventQuery): ReturnType<typeof where> {
  return where({
    "workspace = ?": query.workspaceId,
    "id = ?": query.id,
    "source_id = ?": query.sourceId,
    "type = ?": query.type,
    "outcome = ?": query.outcome,
    "test = ?": query.test === undefined ? undefined : Number(query.test),
  });
}

function toRow(event: RelayEvent): EventRow {
  return {
    id: event.id,
    workspace: event.workspaceId,
    source_id: event.sourceId,
    type: event.type,
    received_at: event.receivedAt,
    outcome: event.outcome,
    test: event.test ? 1 : 0,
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
    test: row.test === 1,
    headers: JSON.parse(row.headers),
    payload: parseStoredJson(row.payload),
  };
}
