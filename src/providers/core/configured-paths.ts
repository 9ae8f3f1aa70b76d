import type { Source } from "../../model/config/source.js";
import { firstText } from "./first-text.js";
import type { ParsedEvent } from "./provider.js";

/** Takes type and delivery id from where the source says, in the events that have them there. */
export function applyPaths(
  events: ParsedEvent[],
  headers: Readonly<Record<string, string>>,
  { eventTypePath, deliveryIdPath }: Source,
): ParsedEvent[] {
  if (!eventTypePath && !deliveryIdPath) return events;
  const readType = firstText(eventTypePath ? [eventTypePath] : []);
  const readId = firstText(deliveryIdPath ? [deliveryIdPath] : []);
  const requestId = readId({ payload: null, headers });
  return events.map((event, index) => ({
    ...event,
    type: readType({ payload: event.payload, headers }) ?? event.type,
    deliveryId:
      numbered(requestId, index) ?? readId({ payload: event.payload, headers }) ?? event.deliveryId,
  }));
}

/** The events of one request share its id, so all but the first add their place to it. */
export function numbered(requestId: string | undefined, index: number): string | undefined {
  return requestId && index > 0 ? `${requestId}\n${index}` : requestId;
}
