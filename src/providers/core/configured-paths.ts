import type { Source } from "../../model/config/source.js";
import { firstTextReader } from "./first-text.js";
import type { ParsedEvent } from "./provider.js";

/**
 * Overrides each event's type and delivery id with the values at the source's `eventTypePath` and
 * `deliveryIdPath`. An event without a value at a path keeps what the provider parsed.
 */
export function applyConfiguredPaths(
  events: ParsedEvent[],
  headers: Readonly<Record<string, string>>,
  { eventTypePath, deliveryIdPath }: Source,
): ParsedEvent[] {
  if (!eventTypePath && !deliveryIdPath) return events;
  const readType = firstTextReader(eventTypePath ? [eventTypePath] : []);
  const readId = firstTextReader(deliveryIdPath ? [deliveryIdPath] : []);
  const requestId = readId({ payload: null, headers });
  return events.map((event, index) => ({
    ...event,
    type: readType({ payload: event.payload, headers }) ?? event.type,
    deliveryId:
      indexedDeliveryId(requestId, index) ??
      readId({ payload: event.payload, headers }) ??
      event.deliveryId,
  }));
}

/**
 * Derives an event's delivery id from a request-wide id. All events of a request share that id, so
 * every event after the first appends its index.
 */
export function indexedDeliveryId(
  requestId: string | undefined,
  index: number,
): string | undefined {
  return requestId && index > 0 ? `${requestId}\n${index}` : requestId;
}
