import { type Json, parseStoredJson } from "../model/json.js";
import { spend } from "../scheduling/effort.js";

/** Per character. Text that is all tiny objects takes twice as long, and most takes far less. */
export const PARSING_EFFORT = 5;

/** The event with its payload parsed. Only jobs do this, so that a large one moves to a side thread. */
export function opened<Event extends { json: string }>(event: Event): Event & { payload: Json } {
  spend(PARSING_EFFORT * event.json.length);
  return Object.assign({ payload: parseStoredJson(event.json) }, event);
}
