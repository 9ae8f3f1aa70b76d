import { isStorableId } from "../../lib/ids.js";
import {
  type Attempt,
  type Delivery,
  type DeliveryStatus,
  type Posted,
  type QueueKey,
  type StoredDelivery,
  withAttempt,
} from "../../model/events/delivery.js";
import type { Message } from "../../model/events/message.js";
import {
  COLUMNS,
  type DeliveryRow,
  fromRow,
  listIn,
  MESSAGE_COLUMNS,
  type StoredRow,
  toRow,
} from "../formats/delivery-row.js";
import {
  allOf,
  among,
  type Clause,
  countRows,
  inBatches,
  insertRows,
  type Sql,
  where,
} from "../sql/database.js";
import {
  type PageRequest,
  pageFrom,
  type Scan,
  type SearchResult,
  scanInPages,
} from "../sql/paging.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { EventTable } from "./events.js";
import { bytesOfRow, DELIVERY_BYTES } from "./usage/sizes.js";
import { type Visibility, visibleDeliveries } from "./visibility.js";

export interface DeliveryQuery {
  workspaceId: string;
  visibility?: Visibility | undefined;
  eventId?: string | undefined;
  destinationId?: string | undefined;
  status?: DeliveryStatus | undefined;
  isOldestFirst?: boolean;
}

/**
 * A scan of one queue's pending or failed deliveries. The status is a literal, because the partial
 * index would not be used with a bound parameter.
 */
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

/** A scan by event id, over the smallest index that has all deliveries with this status. */
export function deliveriesByEvent(
  workspaceId: string,
  status: DeliveryStatus | undefined,
  events: Clause,
): Scan {
  const unsent = status && status !== "sent" ? " AND status <> 'sent'" : "";
  return {
    table: "deliveries",
    keys: ["event_id"],
    within: allOf([`workspace = ?${unsent}`, [workspaceId]], events),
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

  /** Inserts deliveries, and returns the size of each in bytes. */
  async append(deliveries: readonly Delivery[]): Promise<number[]> {
    const rows = deliveries.map((delivery) =>
      Object.assign(toRow(delivery), { message: "", failed_at: null }),
    );
    await insertRows(this.#sql, "deliveries", rows);
    return rows.map((row) => bytesOfRow(row.also_for, row.live));
  }

  /** The due deliveries at the head of a queue, in the order of posting. Skips staged deliveries. */
  due(queue: QueueKey, now: number, limit: number): Promise<StoredDelivery[]> {
    return this.select(
      allOf(queueScan(queue, "pending").within, ["due_at <= ? AND staged = 0", [now]]),
      "due_at, id",
      { limit },
    );
  }

  /** When `due` will next return a delivery. */
  async nextDueAt(queue: QueueKey): Promise<number | undefined> {
    const [test, params] = queueScan(queue, "pending").within;
    const [row] = await this.#sql.query<{ due_at: number }>(
      `SELECT due_at FROM deliveries WHERE ${test} AND staged = 0 ORDER BY due_at LIMIT 1`,
      params,
    );
    return row?.due_at;
  }

  /**
   * Marks a delivery as staged, which means that its live message has taken over its content. It
   * stays pending until that content is shown. Returns false if it is no longer pending in its queue.
   */
  async stage({ id, destinationId }: Delivery): Promise<boolean> {
    // `|| ''` keeps the query planner from choosing an index by destination.
    const changed = await this.#sql.query(
      `UPDATE deliveries SET staged = 1
        WHERE id = ? AND status || '' = 'pending' AND destination_id || '' = ? RETURNING 1`,
      [id, destinationId],
    );
    return changed.length > 0;
  }

  /**
   * Cancels those of the deliveries that are still pending, and returns their ids. `attempt` holds
   * the reason, and follows each delivery's earlier attempts.
   */
  async cancel(deliveries: readonly Delivery[], attempt: Attempt): Promise<string[]> {
    const idsByAttempts = new Map<string, string[]>();
    for (const { id, attempts } of deliveries) {
      const json = JSON.stringify(withAttempt(attempts, attempt));
      idsByAttempts.set(json, [...(idsByAttempts.get(json) ?? []), id]);
    }
    const cancelled: string[] = [];
    for (const [attempts, ids] of idsByAttempts) {
      const rows = await inBatches(ids, (some) =>
        this.#sql.query<{ id: string }>(
          `UPDATE deliveries SET status = 'cancelled', attempts = ?
            WHERE ${among("id", some)[0]} AND status || '' = 'pending' RETURNING id`,
          [attempts, ...some],
        ),
      );
      cancelled.push(...rows.map(({ id }) => id));
    }
    return cancelled;
  }

  async countCancelled(ids: readonly string[]): Promise<number> {
    const rows = await inBatches(ids, (some) =>
      this.#sql.query(
        `SELECT 1 FROM deliveries WHERE ${among("id", some)[0]} AND status || '' = 'cancelled'`,
        some,
      ),
    );
    return rows.length;
  }

  /** The first of a queue's pending deliveries that is due at `time` or later. */
  async firstPending(queue: QueueKey, time = 0): Promise<StoredDelivery | undefined> {
    const within = allOf(queueScan(queue, "pending").within, ["due_at >= ?", [time]]);
    return (await this.select(within, "due_at, id", { limit: 1 }))[0];
  }

  async lastFailed(queue: QueueKey): Promise<StoredDelivery | undefined> {
    return (await this.select(queueScan(queue, "failed").within, "id DESC", { limit: 1 }))[0];
  }

  /** Cancels the deliveries that a filter has queued for a live message, and that are not yet due. */
  async cancelDelayed(liveKey: string, filterId: string, attempt: Attempt): Promise<void> {
    await this.#sql.query(
      `UPDATE deliveries SET status = 'cancelled', attempts = ?
        WHERE live_key = ? AND status = 'pending' AND filter_id = ? AND due_at > ?`,
      [JSON.stringify([attempt]), liveKey, filterId, attempt.at],
    );
  }

  /** An event's pending deliveries that no queue can have taken yet. */
  notYetDue(workspaceId: string, eventId: string, now: number): Promise<StoredDelivery[]> {
    // `|| ''` keeps the query planner from choosing the index of pending deliveries.
    return this.select(
      [
        "workspace = ? AND event_id = ? AND status || '' = 'pending' AND due_at > ?",
        [workspaceId, eventId, now],
      ],
      "id",
    );
  }

  async find(workspaceId: string, id: string): Promise<StoredDelivery | undefined> {
    const [delivery] = await this.select(["id = ?", [id]], "id");
    return delivery?.workspaceId === workspaceId ? delivery : undefined;
  }

  /** The deliveries that a Discord message shows, in the order in which it shows them. */
  async shownIn(workspaceId: string, messageId: string): Promise<StoredDelivery[]> {
    if (!isStorableId(messageId)) return [];
    // `|| ''` keeps the query planner from choosing an index by workspace.
    return this.select(
      ["message_id = ? AND workspace || '' = ?", [messageId, workspaceId]],
      "due_at, id",
    );
  }

  /** Selects deliveries with their events' heads. The clause must match only one workspace. */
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

  /** Yields the deliveries of a scan, a page at a time. */
  async *batches(scan: Scan): AsyncGenerator<StoredDelivery[]> {
    for await (const scanPage of scanInPages(this.#sql, { ...scan, length: 100 })) {
      yield await this.select(scanPage, [...new Set([...scan.keys, "id"])].join());
    }
  }

  /** Searches a workspace's deliveries, newest first. */
  search(
    query: DeliveryQuery,
    page: PageRequest,
    wantsTotal = false,
  ): Promise<SearchResult<StoredDelivery>> {
    const { workspaceId, eventId, status } = query;
    const scan = deliveriesByEvent(workspaceId, status, where({ "event_id = ?": eventId }));
    // `|| ''` keeps the query planner from choosing an index by destination.
    const wanted = allOf(
      where({ "destination_id || '' = ?": query.destinationId, "status = ?": status }),
      visibleDeliveries(query.visibility),
    );
    const order = query.isOldestFirst ? "ASC" : "DESC";
    return pageFrom(
      {
        scanPages: scanInPages(this.#sql, { ...scan, order }),
        count: (scanPage) => countRows(this.#sql, "deliveries", ...allOf(scanPage, wanted)),
        list: (scanPage, limit, offset) =>
          this.select(allOf(scanPage, wanted), `event_id ${order}, id ${order}`, { limit, offset }),
      },
      page,
      wantsTotal,
    );
  }

  /** Finds a Discord message that shows an event, preferring a message posted for `filterId`. */
  async postOf(workspaceId: string, eventId: string, filterId = ""): Promise<Posted | undefined> {
    const [row] = await this.#sql.query<{ message_id: string; message_channel: string }>(
      `SELECT ${MESSAGE_COLUMNS} FROM deliveries
        WHERE workspace = ? AND event_id = ? AND message_channel IS NOT NULL
        ORDER BY coalesce(filter_id, '') <> ?, id LIMIT 1`,
      [workspaceId, eventId, filterId],
    );
    return row && { messageId: row.message_id, channelId: row.message_channel };
  }

  /** For each of the events that was posted, a Discord message that shows it. */
  async postsOf(workspaceId: string, eventIds: readonly string[]): Promise<Map<string, Posted>> {
    const rows = await inBatches([...new Set(eventIds)], (some) =>
      this.#sql.query<{ event_id: string; message_id: string; message_channel: string }>(
        `SELECT event_id, ${MESSAGE_COLUMNS} FROM deliveries
          WHERE workspace = ? AND ${among("event_id", some)[0]} AND message_channel IS NOT NULL`,
        [workspaceId, ...some],
      ),
    );
    return new Map(
      rows.map((row) => [
        row.event_id,
        { messageId: row.message_id, channelId: row.message_channel },
      ]),
    );
  }

  /** The distinct statuses of an event's deliveries. */
  async statusesOf(workspaceId: string, eventId: string): Promise<DeliveryStatus[]> {
    const rows = await this.#sql.query<{ status: DeliveryStatus }>(
      "SELECT DISTINCT status FROM deliveries WHERE workspace = ? AND event_id = ?",
      [workspaceId, eventId],
    );
    return rows.map(({ status }) => status);
  }

  /** The messages stored with these deliveries, by delivery id. Most deliveries have none. */
  async keptMessages(ids: readonly string[]): Promise<Map<string, Message>> {
    const rows = await inBatches(ids, (some) =>
      this.#sql.query<{ id: string; message: string }>(
        `SELECT id, message FROM deliveries WHERE ${among("id", some)[0]}`,
        some,
      ),
    );
    return new Map(rows.flatMap(({ id, message }) => (message ? [[id, JSON.parse(message)]] : [])));
  }

  /**
   * Stores a transform's result, since running it again may give another. Returns the added bytes.
   */
  async setTransformed({ id, keptBytes }: StoredDelivery, message: string): Promise<number> {
    const changed = await this.#sql.query(
      "UPDATE deliveries SET transform = 'done', message = ? WHERE id = ? AND transform = 'due' RETURNING 1",
      [message, id],
    );
    return changed.length * (Buffer.byteLength(message) - keptBytes);
  }

  /** Records an attempt. A delivery that was cancelled meanwhile stays so, unless it did arrive. */
  async mark(
    ids: readonly string[],
    status: DeliveryStatus,
    attempts: Attempt[],
    posted?: Posted,
  ): Promise<void> {
    const failedAt = status === "failed" ? (attempts.at(-1)?.at ?? null) : null;
    const unlessCancelled = status === "sent" ? "" : "AND status || '' <> 'cancelled'";
    await inBatches(ids, (some) =>
      this.#sql.query(
        `UPDATE deliveries SET status = ?, attempts = ?, failed_at = ?, message_id = ?, message_channel = ?
          WHERE ${among("id", some)[0]} ${unlessCancelled}`,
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

  /**
   * Replaces `before` with `after`, and returns the added bytes. Returns undefined and saves
   * nothing if the delivery's status or destination has changed meanwhile.
   */
  async revise(before: Delivery, after: Delivery): Promise<number | undefined> {
    const { id, workspace: _, event_id: __, ...row } = toRow(after);
    const failedAt = after.status === "failed" ? (after.attempts.at(-1)?.at ?? null) : null;
    const changed = await this.#sql.query(
      `UPDATE deliveries SET ${Object.keys(row)
        .map((column) => `${column} = ?`)
        .join()}, failed_at = ?, staged = 0
        WHERE id = ? AND status = ? AND destination_id = ? RETURNING 1`,
      [...Object.values(row), failedAt, id, before.status, before.destinationId],
    );
    return changed.length > 0 ? row.also_for.length - before.alsoFor.join().length : undefined;
  }

  /**
   * Deletes a delivery, and returns the change in bytes, which is negative. Returns undefined and
   * deletes nothing if the delivery's status has changed meanwhile.
   */
  async remove({ id, status }: Delivery): Promise<number | undefined> {
    const [row] = await this.#sql.query<{ bytes: number }>(
      `DELETE FROM deliveries WHERE id = ? AND status = ? RETURNING ${DELIVERY_BYTES} AS bytes`,
      [id, status],
    );
    return row && -row.bytes;
  }

  /** Counts the deliveries in a scan page, grouped by their routes and filter. */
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

  async hasQueuedAfter(scanPage: Clause, time: number): Promise<boolean> {
    return (
      (await countRows(
        this.#sql,
        "deliveries",
        ...allOf(scanPage, ["due_at - delay > ?", [time]]),
      )) > 0
    );
  }

  /** After the clock was set back, treats deliveries queued after `now` as queued at `now`. */
  async rewind([test, params]: Clause, now: number): Promise<void> {
    await this.#sql.query(
      `UPDATE deliveries SET due_at = delay + ? WHERE ${test} AND due_at - delay > ?`,
      [now, ...params, now],
    );
  }
}
