import { sumOf } from "../../lib/chunks.js";
import { stringifyJson } from "../../lib/json.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type Delivery, pendingDelivery } from "../../model/events/delivery.js";
import { RELAY_ITSELF, type StoredEvent } from "../../model/events/event.js";
import { EventSequence } from "../../storage/tables/event-sequence.js";
import type { Tables } from "../../storage/tables/tables.js";

export interface InternalEvent {
  type: string;
  payload: unknown;
  headers?: StoredEvent["headers"];
  destinationIds: readonly string[];
}

/**
 * Stores an event that Relay itself raises. It bypasses filters and goes straight to
 * `destinationIds`. Returns the new deliveries, whose queues the caller must wake.
 */
export async function raiseEvent(
  tables: Tables,
  workspace: Workspace,
  now: number,
  { type, payload, headers = {}, destinationIds }: InternalEvent,
): Promise<Delivery[]> {
  const sequence = await EventSequence.load(tables.sql, [workspace.id]);
  const event: StoredEvent = {
    id: sequence.next(workspace.id, now),
    workspaceId: workspace.id,
    sourceId: RELAY_ITSELF,
    revision: workspace.revision,
    type,
    json: stringifyJson(payload),
    headers,
    receivedAt: now,
    outcome: "alarm",
  };
  const deliveries = destinationIds.map((id) => pendingDelivery(event, id));
  const sizes = [
    ...(await tables.events.append([event])),
    ...(await tables.deliveries.append(deliveries)),
  ];
  await tables.usage.add([[workspace.id, sumOf(sizes, (bytes) => bytes)]]);
  return deliveries;
}
