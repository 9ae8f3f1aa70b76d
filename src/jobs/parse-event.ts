import { type Json, parseStoredJson } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Routing } from "../model/config/workspace.js";
import type { EventView, Serialized } from "../model/events/event.js";
import { withContextFields } from "../providers/context-fields.js";

/** Per character. Text that is all tiny objects takes twice as long, and most takes far less. */
export const PARSING_COST = 5;

/** The event with its payload parsed. Only jobs do this, so that a large one moves to a side thread. */
export function parseEvent<Event extends { json: string }>(
  event: Event,
): Event & { payload: Json } {
  return Object.assign({ payload: payloadOf(event) }, event);
}

function payloadOf({ json }: { json: string }): Json {
  chargeCpu(PARSING_COST * json.length);
  return parseStoredJson(json);
}

/** The same, with what its rules may read around it under one revision. */
export function parseEventInContext(
  { sources, lists }: Routing,
  sourceId: string | undefined,
  event: Serialized<EventView>,
): EventView {
  const origin = sources?.find(({ id }) => id === sourceId);
  return withContextFields(event, payloadOf(event), origin, lists);
}
