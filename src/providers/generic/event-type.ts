import { clip } from "../../engine/rendering/limits.js";
import { firstTextReader, type Incoming } from "../core/first-text.js";

/** These names can only mean the event's type. */
const EXPLICIT_PATHS = [
  "event_type",
  "eventType",
  "eventName",
  "event_name",
  "EventType",
  "EventName",
];

/** A new path goes at the end. Anywhere else it would change the types that stored filters match. */
export const TYPE_PATHS = [
  ...["event", "type", "action"],
  ...["event_type", "eventType", "event.type", "headers.x-event-type"],
  ...["eventName", "event_name", "EventType", "EventName"],
];

export const readType = firstTextReader(TYPE_PATHS);

const explicitReaders = EXPLICIT_PATHS.map((path) => ({ path, read: firstTextReader([path]) }));

/** Suggests `type-path` if the type came from a field such as `type`, though a clearer one exists. */
export function typePathHint(event: Incoming, type: string): string | undefined {
  const explicit = explicitReaders.find(({ read }) => read(event) !== undefined);
  const other = explicit?.read(event);
  if (!explicit || other === undefined || other === type) return undefined;
  return `The type is "${clip(type, 60)}", but the field ${explicit.path} says "${clip(other, 60)}". To use that as the type, run /relay source edit type-path:${explicit.path}, and update the filters that name the old type.`;
}
