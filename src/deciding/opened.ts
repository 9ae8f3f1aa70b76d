import type { EventView, Written } from "../model/event.js";
import { type Json, parseStoredJson } from "../model/json.js";
import type { Routing } from "../model/workspace.js";
import { surrounded } from "../providers/surroundings.js";
import { spend } from "../scheduling/effort.js";

/** Per character. Text that is all tiny objects takes twice as long, and most takes far less. */
export const PARSING_EFFORT = 5;

/** The event with its payload parsed. Only jobs do this, so that a large one moves to a side thread. */
export function opened<Event extends { json: string }>(event: Event): Event & { payload: Json } {
  spend(PARSING_EFFORT * event.json.length);
  return Object.assign({ payload: parseStoredJson(event.json) }, event);
}

/** The same, with what its rules may read around it under one revision. */
export function openedUnder(
  { sources, lists }: Routing,
  sourceId: string | undefined,
  event: Written<EventView>,
): EventView {
  return surrounded(
    opened(event),
    sources?.find(({ id }) => id === sourceId),
    lists,
  );
}
