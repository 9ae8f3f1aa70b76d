import type { Delivery, DeliveryStatus, StoredDelivery } from "../../model/events/delivery.js";
import type { EventHead } from "../../model/events/event.js";

export type DeliveryRow = {
  id: string;
  workspace: string;
  event_id: string;
  destination_id: string;
  revision: number | null;
  route_id: string | null;
  filter_id: string | null;
  also_for: string;
  status: DeliveryStatus;
  due_at: number;
  delay: number | null;
  note: string | null;
  transform: Delivery["transform"];
  digestible: number;
  insisted: number;
  live: string;
  live_key: string | null;
  collect_ms: number | null;
  attempts: string;
};

export type StoredRow = Omit<DeliveryRow, "live_key"> & {
  kept_bytes: number;
  message_id: string | null;
  message_channel: string | null;
};

/** Discord's ids are selected as text, because JavaScript numbers would lose digits. */
export const MESSAGE_COLUMNS =
  "CAST(message_id AS TEXT) AS message_id, CAST(message_channel AS TEXT) AS message_channel";

export const COLUMNS = `id, workspace, event_id, destination_id, revision, route_id, filter_id, also_for, status,
  due_at, delay, note, transform, digestible, insisted, live, collect_ms, attempts,
  octet_length(message) AS kept_bytes,
  ${MESSAGE_COLUMNS}`;

export function toRow(delivery: Delivery): DeliveryRow {
  return {
    id: delivery.id,
    workspace: delivery.workspaceId,
    event_id: delivery.eventId,
    destination_id: delivery.destinationId,
    revision: delivery.revision,
    route_id: delivery.routeId ?? null,
    filter_id: delivery.filterId ?? null,
    also_for: delivery.alsoFor.join(),
    status: delivery.status,
    due_at: delivery.dueAt,
    delay: delivery.delayMs ?? null,
    note: delivery.heldBack?.toString() ?? null,
    transform: delivery.transform,
    digestible: delivery.digestible ? 1 : 0,
    insisted: delivery.isForced ? 1 : 0,
    live: delivery.live ? JSON.stringify(delivery.live) : "",
    live_key: delivery.live?.key ?? null,
    collect_ms: delivery.collectMs ?? null,
    attempts: JSON.stringify(delivery.attempts),
  };
}

export function fromRow(row: StoredRow, event: EventHead): StoredDelivery {
  const { message_id: messageId, message_channel: channelId } = row;
  return {
    id: row.id,
    workspaceId: row.workspace,
    eventId: row.event_id,
    destinationId: row.destination_id,
    revision: row.revision ?? event.revision,
    routeId: row.route_id ?? undefined,
    filterId: row.filter_id ?? undefined,
    alsoFor: listIn(row.also_for),
    status: row.status,
    dueAt: row.due_at,
    delayMs: row.delay ?? undefined,
    heldBack: heldBackIn(row.note),
    transform: row.transform,
    digestible: row.digestible === 1,
    isForced: row.insisted === 1,
    live: row.live ? JSON.parse(row.live) : undefined,
    collectMs: row.collect_ms ?? undefined,
    attempts: JSON.parse(row.attempts),
    keptBytes: row.kept_bytes,
    posted: messageId && channelId ? { messageId, channelId } : undefined,
    event,
  };
}

/** Up to journal format 8, the count was stored in a sentence: "1,200 more were held back". */
export function heldBackIn(note: string | null | undefined): number | undefined {
  return Number(note?.replace(/\D/g, "")) || undefined;
}

export function listIn(text: string): string[] {
  return text ? text.split(",") : [];
}
