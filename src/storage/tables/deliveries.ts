import { isStorableId } from "../../lib/ids.js";
import type {
  Attempt,
  Delivery,
  DeliveryStatus,
  Posted,
  QueueKey,
  StoredDelivery,
} from "../../model/events/delivery.js";
import type { Message } from "../../model/events/message.js";
import {
  among,
  both,
  type Clause,
  countRows,
  inBatches,
  insertRows,
  type Sql,
  where,
} from "../sql/database.js";
import { type Found, type PageRequest, pageFrom, type Scan, scanInPages } from "../sql/paging.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import {
  COLUMNS,
  type DeliveryRow,
  fromRow,
  listIn,
  MESSAGE_COLUMNS,
  type StoredRow,
  toRow,
} from "./delivery-row.js";
import { EventTable } from "./events.js";
import { bytesOfRow, DELIVERY_BYTES } from "./sizes.js";

export interface DeliveryQuery {
  workspaceId: string;
  eventId?: string | undefined;
  destinationId?: string | undefined;
  status?: DeliveryStatus | undefined;
}

/** The index of one lane's pending or failed deliveries. Spelled out, or it would not be used. */
export function queueScan(
  { workspaceId, destinationId }: QueueKey,
  status: "pending" | "failed",
): Scan {
  return {
    table: "deliveries",
    within: [
      `status = '${status}' AND workspace = ? AND destination_id = ?`,
      [workspaceId, destinationId],
    ],
    keys: status === "pending" ? ["due_at", "id"] : ["id"],
  };
}

/** The shortest index by event that holds all of a workspace's deliveries with a status. */
export function deliveriesByEvent(
  workspaceId: string,
  status: DeliveryStatus | undefined,
  events: Clause,
): Scan {
  const unsent = status && status !== "sent" ? " AND status <> 'sent'" : "";
  return {
    table: "deliveries",
    keys: ["event_id"],
    within: both([`workspace = ?${unsent}`, [workspaceId]], events),
  };
}

/** Events on their way to a destination, and what became of them. */
export class DeliveryTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "deliveries", key: ["id"], copyColumns: `*, ${MESSAGE_COLUMNS}` },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Returns the bytes that each takes. */
  async append(deliveries: readonly Delivery[]): Promise<number[]> {
    const rows = deliveries.map((delivery) =>
      Object.assign(toRow(delivery), { message: "", failed_at: null }),
    );
    await insertRows(this.#sql, "deliveries", rows);
    return rows.map((row) => bytesOfRow(row.also_for));
  }

  /** The head of a lane, in the order of posting. */
  due(queue: QueueKey, now: number, limit: number): Promise<StoredDelivery[]> {
    return this.select(
      both(queueScan(queue, "pending").within, ["due_at <= ?", [now]]),
      "due_at, id",
      { limit },
    );
  }

  async latestFailed(queue: QueueKey): Promise<StoredDelivery | undefined> {
    return (await this.select(queueScan(queue, "failed").within, "id DESC", { limit: 1 }))[0];
  }

  async find(workspaceId: string, id: string): Promise<StoredDelivery | undefined> {
    const [delivery] = await this.select(["id = ?", [id]], "id");
    return delivery?.workspaceId === workspaceId ? delivery : undefined;
  }

  /** Those that one of Discord's messages shows, in its order. */
  async shownIn(workspaceId: string, messageId: string): Promise<StoredDelivery[]> {
    if (!isStorableId(messageId)) return [];
    // Not the bare column, which would lure the planner to an index by workspace.
    return this.select(
      ["message_id = ? AND workspace || '' = ?", [messageId, workspaceId]],
      "due_at, id",
    );
  }

  /** All of one workspace. Each comes with the head of its event. */
  async select(
    [test, params]: Clause,
    order: string,
    { limit, offset = 0 }: PageRequest = { limit: Number.MAX_SAFE_INTEGER },
  ): Promise<StoredDelivery[]> {
    const rows = await this.#sql.query<StoredRow>(
      `SELECT ${COLUMNS} FROM deliveries WHERE ${test} ORDER BY ${order} LIMIT ? OFFSET ?`,
      [...params, limit, offset],
    );
    const ids = rows.map((row) => row.event_id);
    const heads = await new EventTable(this.#sql).heads(rows[0]?.workspace ?? "", ids);
    const events = new Map(heads.map((head) => [head.id, head]));
    return rows.flatMap((row) => {
      const event = events.get(row.event_id);
      return event ? fromRow(row, event) : [];
    });
  }

  /** Goes through a scan, some deliveries at a time. */
  async *batches(scan: Scan): AsyncGenerator<StoredDelivery[]> {
    for await (const stretch of scanInPages(this.#sql, { ...scan, length: 100 })) {
      yield await this.select(stretch, [...new Set([...scan.keys, "id"])].join());
    }
  }

  /** Newest first. */
  search(
    query: DeliveryQuery,
    page: PageRequest,
    wantsTotal = false,
  ): Promise<Found<StoredDelivery>> {
    const { workspaceId, eventId, status } = query;
    const scan = deliveriesByEvent(workspaceId, status, where({ "event_id = ?": eventId }));
    // Not the bare column, which would lure the planner to an index by lane.
    const wanted = where({ "destination_id || '' = ?": query.destinationId, "status = ?": status });
    return pageFrom(
      {
        stretches: scanInPages(this.#sql, { ...scan, order: "DESC" }),
        count: (stretch) => countRows(this.#sql, "deliveries", ...both(stretch, wanted)),
        list: (stretch, limit, offset) =>
          this.select(both(stretch, wanted), "event_id DESC, id DESC", { limit, offset }),
      },
      page,
      wantsTotal,
    );
  }

  /** One of the messages that show an event, that of a certain filter if it has one. */
  async postOf(workspaceId: string, eventId: string, filterId = ""): Promise<Posted | undefined> {
    const [row] = await this.#sql.query<{ message_id: string; message_channel: string }>(
      `SELECT ${MESSAGE_COLUMNS} FROM deliveries
        WHERE workspace = ? AND event_id = ? AND message_channel IS NOT NULL
        ORDER BY coalesce(filter_id, '') <> ?, id LIMIT 1`,
      [workspaceId, eventId, filterId],
    );
    return row && { messageId: row.message_id, channelId: row.message_channel };
  }

  /** Which statuses an event's deliveries have. */
  async statusesOf(workspaceId: string, eventId: string): Promise<DeliveryStatus[]> {
    const rows = await this.#sql.query<{ status: DeliveryStatus }>(
      "SELECT DISTINCT status FROM deliveries WHERE workspace = ? AND event_id = ?",
      [workspaceId, eventId],
    );
    return rows.map(({ status }) => status);
  }

  /** The messages that are kept with some deliveries, by id. */
  async keptMessages(ids: readonly string[]): Promise<Map<string, Message>> {
    const rows = await inBatches(ids, (some) =>
      this.#sql.query<{ id: string; message: string }>(
        `SELECT id, message FROM deliveries WHERE ${among("id", some)[0]}`,
        some,
      ),
    );
    return new Map(rows.flatMap(({ id, message }) => (message ? [[id, JSON.parse(message)]] : [])));
  }

  /** Keeps a transform's result, since running it again may give another. Returns the added bytes. */
  async setTransformed({ id, keptBytes }: StoredDelivery, message: string): Promise<number> {
    const changed = await this.#sql.query(
      "UPDATE deliveries SET transform = 'done', message = ? WHERE id = ? AND transform = 'due' RETURNING 1",
      [message, id],
    );
    return changed.length * (Buffer.byteLength(message) - keptBytes);
  }

  async mark(
    ids: readonly string[],
    status: DeliveryStatus,
    attempts: Attempt[],
    posted?: Posted,
  ): Promise<void> {
    const failedAt = status === "failed" ? (attempts.at(-1)?.at ?? null) : null;
    await inBatches(ids, (some) =>
      this.#sql.query(
        `UPDATE deliveries SET status = ?, attempts = ?, failed_at = ?, message_id = ?, message_channel = ?
          WHERE ${among("id", some)[0]}`,
        [
          status,
          JSON.stringify(attempts),
          failedAt,
          posted?.messageId ?? null,
          posted?.channelId ?? null,
          ...some,
        ],
      ),
    );
  }

  /** Saves a delivery's new place and state, unless its status changed meanwhile. Returns the added bytes. */
  async revise(before: Delivery, after: Delivery): Promise<number | undefined> {
    const { id, workspace: _, event_id: __, ...row } = toRow(after);
    const failedAt = after.status === "failed" ? (after.attempts.at(-1)?.at ?? null) : null;
    const changed = await this.#sql.query(
      `UPDATE deliveries SET ${Object.keys(row)
        .map((column) => `${column} = ?`)
        .join()}, failed_at = ?
        WHERE id = ? AND status = ? AND destination_id = ? RETURNING 1`,
      [...Object.values(row), failedAt, id, before.status, before.destinationId],
    );
    return changed.length > 0 ? row.also_for.length - before.alsoFor.join().length : undefined;
  }

  /** Returns the added bytes, which are fewer than none. */
  async remove({ id, status }: Delivery): Promise<number | undefined> {
    const [row] = await this.#sql.query<{ bytes: number }>(
      `DELETE FROM deliveries WHERE id = ? AND status = ? RETURNING ${DELIVERY_BYTES} AS bytes`,
      [id, status],
    );
    return row && -row.bytes;
  }

  /** How many deliveries in a stretch are for which routes. */
  async routesIn([test, params]: Clause): Promise<
    (Pick<Delivery, "routeId" | "filterId" | "alsoFor"> & { count: number })[]
  > {
    const rows = await this.#sql.query<
      Pick<DeliveryRow, "route_id" | "filter_id" | "also_for"> & { count: number }
    >(
      `SELECT route_id, filter_id, also_for, count(*) AS count FROM deliveries WHERE ${test} GROUP BY 1, 2, 3`,
      params,
    );
    return rows.map((row) => ({
      routeId: row.route_id ?? undefined,
      filterId: row.filter_id ?? undefined,
      alsoFor: listIn(row.also_for),
      count: row.count,
    }));
  }

  async hasQueuedAfter(stretch: Clause, time: number): Promise<boolean> {
    return (
      (await countRows(this.#sql, "deliveries", ...both(stretch, ["due_at - delay > ?", [time]]))) >
      0
    );
  }

  /** Makes what was queued after `now`, by a clock that has been set back since, count from `now`. */
  async rewind([test, params]: Clause, now: number): Promise<void> {
    await this.#sql.query(
      `UPDATE deliveries SET due_at = delay + ? WHERE ${test} AND due_at - delay > ?`,
      [now, ...params, now],
    );
  }
}
