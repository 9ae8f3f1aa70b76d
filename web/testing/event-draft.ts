import { parseExact, prettyJson } from "../api/exact-json.js";
import { messageOf } from "../api/request.js";

/** The values of the test event form. */
export interface EventDraft {
  type: string;
  payload: string;
  headers: string;
  /** The value that rules see as `vf_event_count`. */
  count: string;
}

export const BLANK_EVENT: EventDraft = { type: "", payload: "", headers: "", count: "1" };

export function eventDraftOf(event: {
  type: string;
  payload: unknown;
  headers?: Record<string, string>;
}): EventDraft {
  const { type, payload, headers = {} } = event;
  return {
    ...BLANK_EVENT,
    type,
    payload: prettyJson(payload),
    headers: Object.keys(headers).length > 0 ? prettyJson(headers) : "",
  };
}

/** Builds the body of a test request. The relay fills empty fields from a sample event. */
export function requestFor({ type, payload, headers, count }: EventDraft): object {
  if (!/^\d*$/.test(count.trim())) throw new Error("The count must be a whole number.");
  return {
    type: type.trim() || undefined,
    payload: parseJsonField("payload", payload),
    headers: parseJsonField("headers field", headers),
    count: Number(count.trim() || 1),
  };
}

function parseJsonField(name: string, text: string): unknown {
  try {
    return text.trim() ? parseExact(text) : undefined;
  } catch (error) {
    if (text.trimStart().startsWith("```"))
      throw new Error(`The ${name} is in a code fence. Delete the lines with three backticks.`);
    throw new Error(`The ${name} is not valid JSON. ${messageOf(error)}`);
  }
}
