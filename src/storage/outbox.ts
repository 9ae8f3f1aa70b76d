import type { Attempt, Delivery, DeliveryStatus, LaneKey } from "../model/delivery.js";
import type { Message } from "../model/message.js";
import { countRows, inStretches, insertRows, placeholders, type Sql, where } from "./database.js";
import type { Page } from "./event-log.js";

type DeliveryRow = {
  id: string;
  workspace: string;
  event_id: string;
  destination_id: string;
  route_id: string | null;
  filter_id: string | null;
  status: DeliveryStatus;
  due_at: number;
  transform: Delivery["transform"];
  digestible: number;
  attempts: string;
  message: string;
};

export interface DeliveryQuery {
  workspaceId: string;
  id?: string | undefined;
  eventId?: string | undefined;
  destinationId?: string | undefined;
  filterId?: string | undefined;
  status?: DeliveryStatus | undefined;
}

// Spelled out, because a partial index is not used for a parameter.
const HAS_STATUS: Readonly<Record<DeliveryStatus, string>> = {
  pending: "status = 'pending'",
  sent: "status = 'sent'",
  failed: "status = 'failed'",
};
const PENDING_IN_LANE = "status = 'pending' AND workspace = ? AND destination_id = ?";

/** Rendered events on their way to a destination, and what became of them. */
export class Outbox {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async append(deliveries: readonly Delivery[]): Promise<void> {
    await insertRows(this.#sql, "deliveries", deliveries.map(toRow));
  }

  /** The head of a lane, in the order of posting. */
  async due(lane: LaneKey, now: number, limit: number): Promise<Delivery[]> {
    const rows = await this.#sql.query<DeliveryRow>(
      `SELECT * FROM deliveries WHERE ${PENDING_IN_LANE} AND due_at <= ?
        ORDER BY due_at, id LIMIT ?`,
      [lane.workspaceId, lane.destinationId, now, limit],
    );
    return rows.map(fromRow);
  }

  async nextDueAt(lane: LaneKey): Promise<number | undefined> {
    const [row] = await this.#sql.query<{ due_at: number }>(
      `SELECT due_at FROM deliveries WHERE ${PENDING_IN_LANE} ORDER BY due_at LIMIT 1`,
      [lane.workspaceId, lane.destinationId],
    );
    return row?.due_at;
  }

  async mark(ids: readonly string[], status: DeliveryStatus, attempts: Attempt[]): Promise<void> {
    await this.#sql.query(
      `UPDATE deliveries SET status = ?, attempts = ? WHERE id IN (${placeholders(ids)})`,
      [status, JSON.stringify(attempts), ...ids],
    );
  }

  async setTransformed(id: string, message: Message): Promise<void> {
    await this.#sql.query("UPDATE deliveries SET transform = 'done', message = ? WHERE id = ?", [
      JSON.stringify(message),
      id,
    ]);
  }

  statusesOf(
    workspaceId: string,
    eventIds: readonly string[],
  ): Promise<Pick<Delivery, "eventId" | "status">[]> {
    return inStretches(eventIds, (some) =>
      this.#sql.query(
        `SELECT DISTINCT event_id AS "eventId", status FROM deliveries WHERE workspace = ? AND event_id IN (${placeholders(some)})`,
        [workspaceId, ...some],
      ),
    );
  }

  /** Fails all that waits in a lane. */
  async abandon(lane: LaneKey, attempt: Attempt): Promise<void> {
    await this.#sql.query(
      `UPDATE deliveries SET status = 'failed', attempts = ? WHERE ${PENDING_IN_LANE}`,
      [JSON.stringify([attempt]), lane.workspaceId, lane.destinationId],
    );
  }

  /** Makes settled deliveries pending again. Returns how many, by destination id. */
  async requeue(
    query: DeliveryQuery,
    destinationIds: readonly string[],
    now: number,
    /** The routes that have a transform now, which they may not have had then. */
    transforming: readonly string[] = [],
  ): Promise<Map<string, number>> {
    const counts = new Map<string, number>();
    // An empty list is no valid SQL.
    const routeIds = ["", ...transforming];
    for (const destinationId of destinationIds) {
      const [clause, params] = whereDeliveries({ ...query, destinationId });
      const settled = `${clause} AND status <> 'pending'`;
      const count = await countRows(this.#sql, "deliveries", settled, params);
      if (count === 0) continue;
      counts.set(destinationId, count);
      await this.#sql.query(
        `UPDATE deliveries SET status = 'pending', due_at = ?,
          transform = CASE WHEN transform <> 'none' OR route_id IN (${placeholders(routeIds)}) THEN 'due' ELSE 'none' END WHERE ${settled}`,
        [now, ...routeIds, ...params],
      );
    }
    return counts;
  }

  /** Hands what some routes left in a lane to another destination, less what that has already. */
  async move(lane: LaneKey, routeIds: readonly string[], destinationId: string): Promise<number> {
    const waiting = `${PENDING_IN_LANE} AND route_id IN (${placeholders(routeIds)})`;
    const params = [lane.workspaceId, lane.destinationId, ...routeIds];
    await this.#sql.query(
      `DELETE FROM deliveries WHERE ${waiting} AND EXISTS (
        SELECT 1 FROM deliveries twin WHERE twin.workspace = deliveries.workspace
          AND twin.event_id = deliveries.event_id AND twin.destination_id = ?
          AND twin.message = deliveries.message)`,
      [...params, destinationId],
    );
    const count = await countRows(this.#sql, "deliveries", waiting, params);
    await this.#sql.query(`UPDATE deliveries SET destination_id = ? WHERE ${waiting}`, [
      destinationId,
      ...params,
    ]);
    return count;
  }

  count(query: DeliveryQuery): Promise<number> {
    return countRows(this.#sql, "deliveries", ...whereDeliveries(query));
  }

  /** Newest first. */
  async list(query: DeliveryQuery, { limit, offset = 0 }: Page): Promise<Delivery[]> {
    const [clause, params] = whereDeliveries(query);
    const rows = await this.#sql.query<DeliveryRow>(
      `SELECT * FROM deliveries WHERE ${clause} ORDER BY event_id DESC, id DESC LIMIT ? OFFSET ?`,
      [...params, limit, offset],
    );
    return rows.map(fromRow);
  }
}

function whereDeliveries(query: DeliveryQuery): ReturnType<typeof where> {
  const [clause, params] = where({
    "workspace = ?": query.workspaceId,
    "id = ?": query.id,
    "event_id = ?": query.eventId,
    "destination_id = ?": query.destinationId,
    "filter_id = ?": query.filterId,
  });
  return [query.status ? `${clause} AND ${HAS_STATUS[query.status]}` : clause, params];
}

function toRow(delivery: Delivery): DeliveryRow {
  return {
    id: delivery.id,
    workspace: delivery.workspaceId,
    event_id: delivery.eventId,
    destination_id: delivery.destinationId,
    route_id: delivery.routeId ?? null,
    filter_id: delivery.filterId ?? null,
    status: delivery.status,
    due_at: delivery.dueAt,
    transform: delivery.transform,
    digestible: delivery.digestible ? 1 : 0,
    attempts: JSON.stringify(delivery.attempts),
    message: JSON.stringify(delivery.message),
  };
}

function fromRow(row: DeliveryRow): Delivery {
  return {
    id: row.id,
    workspaceId: row.workspace,
    eventId: row.event_id,
    destinationId: row.destination_id,
    routeId: row.route_id ?? undefined,
    filterId: row.filter_id ?? undefined,
    status: row.status,
    dueAt: row.due_at,
    transform: row.transform,
    digestible: row.digestible === 1,
    attempts: JSON.parse(row.attempts),
    message: JSON.parse(row.message),
  };
}
