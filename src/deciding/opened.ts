import type { EventView, Written } from "../model/event.js";
import { type Json, parseStoredJson } from "../model/json.js";
import type { Routing } from "../model/workspace.js";
import { surrounded } from "../providers/surroundings.js";
import { spend } from "../scheduling/effort.js";

/** Per character. Text that is all tiny objects takes twice as long, and most takes far less. */
export const PARSING_EFFORT = 5;

/** The event with its payload parsed. Only jobs do this, so that a large one moves to a side thread. */
export function opened<Event extends { json: string }>(event: Event): Event & { payload: Json } {
  return Object.assign({ payload: payloadOf(event) }, event);
}

function payloadOf({ json }: { json: string }): Json {
  spend(PARSING_EFFORT * json.length);
  return parseStoredJson(json);
}

/** The same, with what its rules may read around it under one revision. */
export function openedUnder(
  { sources, lists }: Routing,
  sourceId: string | undefined,
  event: Written<EventView>,
): EventView {
  const origin = sources?.find(({ id }) => id === sourceId);
  return surrounded(event, payloadOf(event), origin, lists);
}
