import { type Json, parseStoredJson } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Routing } from "../model/config/workspace.js";
import type { EventView, Serialized } from "../model/events/event.js";
import { withContextFields } from "../providers/context-fields.js";

/**
 * The CPU budget that parsing costs per character. JSON made entirely of tiny objects takes twice
 * as long, and most JSON takes far less.
 */
export const PARSING_COST = 5;

/**
 * Returns the event with its payload parsed. Only jobs parse payloads, so that a large payload is
 * parsed in a worker thread.
 */
export function parseEvent<Event extends { json: string }>(
  event: Event,
): Event & { payload: Json } {
  return Object.assign({ payload: payloadOf(event) }, event);
}

function payloadOf({ json }: { json: string }): Json {
  chargeCpu(PARSING_COST * json.length);
  return parseStoredJson(json);
}

/** Parses the event and adds the context fields that rules can read under this routing. */
export function parseEventInContext(
  { sources, lists }: Routing,
  sourceId: string | undefined,
  event: Serialized<EventView>,
): EventView {
  const origin = sources?.find(({ id }) => id === sourceId);
  return withContextFields(event, payloadOf(event), origin, lists);
}
