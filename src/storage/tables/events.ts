import { idFloor } from "../../lib/ids.js";
import { KB } from "../../lib/size.js";
import type { EventHead, EventOutcome, StoredEvent } from "../../model/events/event.js";
import { among, type Clause, inBatches, insertRows, type Sql } from "../sql/database.js";
import { distinctIn, scanInPages } from "../sql/paging.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { SharedPartTable } from "./shared-parts.js";
import { headerReader, headersColumn, type SplitHeaders } from "./stored-headers.js";
import { bytesOfRow, EVENT_BYTES } from "./usage/sizes.js";

export type NewEvent = StoredEvent & { splitHeaders?: SplitHeaders | undefined };

/** One type of event from one source. */
export interface Stream {
  sourceId: string;
  type: string;
}

export type HeadRow = {
  id: string;
  workspace: string;
  source_id: string;
  type: string;
  received_at: number;
  outcome: EventOutcome;
  revision: number;
  test: number;
  bytes: number;
};

type TextRow = { id: string; notes: string; headers: string; payload: string };

export const HEAD_COLUMNS = `id, workspace, source_id, type, received_at, outcome, revision, test, ${EVENT_BYTES} AS bytes`;

const MAX_TYPES = 500;
/** How many test events a search for real events skips at most. */
const MAX_TESTS_IN_A_ROW = 1000;
const STREAMS_PER_QUERY = 10;
/** How many bytes of events to load at a time, so that each load is light on the main thread. */
export const LOADING_BYTES = 60 * KB;

/** All accepted events. An event's head is cheap to read; its text is loaded only when needed. */
export class EventTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "events", key: ["workspace", "id"] },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /**
   * Inserts events, and returns the size of each in bytes. The caller must store their shared
   * headers.
   */
  async append(events: readonly NewEvent[]): Promise<number[]> {
    const rows = events.map(toRow);
    await insertRows(this.#sql, "events", rows);
    return rows.map(({ type, notes, headers, payload }) =>
      bytesOfRow(type, type, notes, headers, payload),
    );
  }

  /** Records that an event which had no deliveries has got some, in a replay. */
  async markMatched(workspaceId: string, id: string): Promise<void> {
    await this.#sql.query(
      "UPDATE events SET outcome = 'matched' WHERE workspace = ? AND id = ? AND outcome IN ('skipped', 'held')",
      [workspaceId, id],
    );
  }

  /** The heads of these events, in the order of `ids`. Deleted events are left out. */
  async heads(workspaceId: string, ids: readonly string[]): Promise<EventHead[]> {
    const rows = await this.#select<HeadRow>(HEAD_COLUMNS, workspaceId, ids);
    return ids.flatMap((id) => rows.get(id) ?? []).map(headFrom);
  }

  /**
   * Loads whole events, leaving out deleted events. The caller must check the heads' `bytes`
   * against its memory budget first.
   */
  async load(heads: readonly EventHead[]): Promise<StoredEvent[]> {
    const workspaceId = heads[0]?.workspaceId ?? "";
    const ids = heads.map(({ id }) => id);
    const rows = await this.#select<TextRow>("id, notes, headers, payload", workspaceId, ids);
    const headers = await this.#headerReader(workspaceId, [...rows.values()]);
    return heads.flatMap(({ bytes: _, ...head }) => {
      const row = rows.get(head.id);
      return row
        ? {
            headers: headers(row.headers),
            json: row.payload,
            ...head,
            ...JSON.parse(row.notes || "{}"),
          }
        : [];
    });
  }

  /** Loads an event's headers without its payload. */
  async headers(workspaceId: string, id: string): Promise<StoredEvent["headers"]> {
    const rows = [...(await this.#select<TextRow>("id, headers", workspaceId, [id])).values()];
    return rows[0] ? (await this.#headerReader(workspaceId, rows))(rows[0].headers) : {};
  }

  /** The event types that a source has sent. The cost does not grow with the number of events. */
  types(workspaceId: string, sourceId: string): Promise<string[]> {
    const ofSource: Clause = ["workspace = ? AND source_id = ?", [workspaceId, sourceId]];
    return distinctIn(this.#sql, "events", "type", ofSource, MAX_TYPES);
  }

  /** The latest events among some streams, newest first. */
  async recent(
    workspaceId: string,
    streams: readonly Stream[],
    limit: number,
    { withTests = false } = {},
  ): Promise<EventHead[]> {
    const ids = await this.#idsIn(workspaceId, streams, {
      after: "",
      order: "DESC",
      limit,
      withTests,
    });
    return this.heads(workspaceId, ids);
  }

  /** The events of some streams after an id, oldest first, including test events. */
  async after(
    workspaceId: string,
    streams: readonly Stream[],
    after: string,
    limit: number,
  ): Promise<EventHead[]> {
    const ids = await this.#idsIn(workspaceId, streams, {
      after,
      order: "ASC",
      limit,
      withTests: true,
    });
    return this.heads(workspaceId, ids);
  }

  /** The events that follow an id, oldest first. */
  async following(workspaceId: string, after: string, limit: number): Promise<EventHead[]> {
    const rows = await this.#sql.query<HeadRow>(
      `SELECT ${HEAD_COLUMNS} FROM events WHERE workspace = ? AND id > ? ORDER BY id LIMIT ?`,
      [workspaceId, after, limit],
    );
    return rows.map(headFrom);
  }

  /** The id of the first event that was received in a span of time, both ends included. */
  async firstReceived(workspaceId: string, from: number, to: number): Promise<string | undefined> {
    const within: Clause = ["workspace = ? AND id >= ?", [workspaceId, idFloor("evt", from)]];
    const scan = { table: "events", keys: ["id"], within };
    for await (const [test, params] of scanInPages(this.#sql, scan)) {
      const [row] = await this.#sql.query<{ id: string }>(
        `SELECT id FROM events WHERE ${test} AND received_at BETWEEN ? AND ? ORDER BY id LIMIT 1`,
        [...params, from, to],
      );
      if (row) return row.id;
    }
    return undefined;
  }

  /** The newest event whose id is below `id`. */
  async before(workspaceId: string, id: string): Promise<EventHead | undefined> {
    const [row] = await this.#sql.query<HeadRow>(
      `SELECT ${HEAD_COLUMNS} FROM events WHERE workspace = ? AND id < ? ORDER BY id DESC LIMIT 1`,
      [workspaceId, id],
    );
    return row && headFrom(row);
  }

  /** For each cursor, whether any of the sources has an event of that type after that id. */
  async hasAfter(
    workspaceId: string,
    sourceIds: readonly string[],
    cursors: readonly { type: string; after: string }[],
  ): Promise<boolean[]> {
    const [fromSources, sources] = among("source_id", sourceIds);
    const numbered = [...cursors.entries()];
    const rows = await inBatches(numbered, (some) =>
      this.#sql.query<{ place: number }>(
        `WITH cursors(place, name, since) AS (VALUES ${some.map(() => "(CAST(? AS INTEGER), ?, ?)").join()})
          SELECT place FROM cursors WHERE (
            SELECT 1 FROM events WHERE workspace = ? AND ${fromSources} AND type = name AND id > since LIMIT 1
          ) = 1`,
        [
          ...some.flatMap(([place, { type, after }]) => [place, type, after]),
          workspaceId,
          ...sources,
        ],
      ),
    );
    const places = new Set(rows.map(({ place }) => place));
    return cursors.map((_, place) => places.has(place));
  }

  async #select<Row extends { id: string }>(
    columns: string,
    workspaceId: string,
    ids: readonly string[],
  ): Promise<Map<string, Row>> {
    const rows = await inBatches([...new Set(ids)], (some) =>
      this.#sql.query<Row>(
        `SELECT ${columns} FROM events WHERE workspace = ? AND ${among("id", some)[0]}`,
        [workspaceId, ...some],
      ),
    );
    return new Map(rows.map((row) => [row.id, row]));
  }

  #headerReader(workspaceId: string, rows: readonly TextRow[]): ReturnType<typeof headerReader> {
    return headerReader(
      new SharedPartTable(this.#sql),
      workspaceId,
      rows.map(({ headers }) => headers),
    );
  }

  async #idsIn(
    workspaceId: string,
    streams: readonly Stream[],
    {
      after,
      order,
      limit,
      withTests,
    }: { after: string; order: "ASC" | "DESC"; limit: number; withTests: boolean },
  ): Promise<string[]> {
    const latest = `SELECT id${withTests ? "" : ", test"} FROM events WHERE workspace = ? AND source_id = ? AND type = ? AND id > ?
      ORDER BY id ${order} LIMIT ?`;
    const limits = [limit + (withTests ? 0 : MAX_TESTS_IN_A_ROW), limit];
    const perStream = `SELECT id FROM (SELECT id FROM (${latest}) a ${withTests ? "" : "WHERE test = 0"} LIMIT ?) b`;
    let ids: string[] = [];
    for (let start = 0; start < streams.length; start += STREAMS_PER_QUERY) {
      const some = streams.slice(start, start + STREAMS_PER_QUERY);
      const rows = await this.#sql.query<{ id: string }>(
        `${some.map(() => perStream).join(" UNION ALL ")} ORDER BY id ${order} LIMIT ?`,
        [
          ...some.flatMap(({ sourceId, type }) => [workspaceId, sourceId, type, after, ...limits]),
          limit,
        ],
      );
      ids = [...ids, ...rows.map(({ id }) => id)].sort();
      ids = (order === "DESC" ? ids.reverse() : ids).slice(0, limit);
    }
    return ids;
  }
}

export function headFrom(row: HeadRow): EventHead {
  return {
    id: row.id,
    workspaceId: row.workspace,
    sourceId: row.source_id,
    type: row.type,
    receivedAt: row.received_at,
    outcome: row.outcome,
    revision: row.revision,
    test: row.test === 1,
    bytes: row.bytes,
  };
}

function toRow(event: NewEvent): Omit<HeadRow, "bytes"> & TextRow {
  const {
    counts,
    heldBy,
    remembered,
    aliases,
    testedFilterId,
    occurredAt,
    remark,
    splitHeaders: split,
  } = event;
  const notes = JSON.stringify({
    counts,
    heldBy,
    remembered,
    aliases,
    testedFilterId,
    occurredAt,
    remark,
  });
  return {
    id: event.id,
    workspace: event.workspaceId,
    source_id: event.sourceId,
    type: event.type,
    received_at: event.receivedAt,
    outcome: event.outcome,
    revision: event.revision,
    test: event.test ? 1 : 0,
    notes: notes === "{}" ? "" : notes,
    headers: headersColumn(event.headers, split),
    payload: event.json,
  };
}
