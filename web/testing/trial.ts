import { parseExact, prettyJson } from "../api/exact-json.js";
import { messageOf } from "../api/request.js";

/** An event as it stands in the editor. */
export interface Trial {
  type: string;
  payload: string;
  headers: string;
  count: string;
}

export const BLANK_TRIAL: Trial = { type: "", payload: "", headers: "", count: "1" };

export function trialOf(event: {
  type: string;
  payload: unknown;
  headers?: Record<string, string>;
}): Trial {
  const { type, payload, headers = {} } = event;
  return {
    ...BLANK_TRIAL,
    type,
    payload: prettyJson(payload),
    headers: Object.keys(headers).length > 0 ? prettyJson(headers) : "",
  };
}

/** What is left empty, the relay takes from a sample. */
export function requestFor({ type, payload, headers, count }: Trial): object {
  if (!/^\d*$/.test(count.trim())) throw new Error("The count must be a whole number.");
  return {
    type: type.trim() || undefined,
    payload: read("payload", payload),
    headers: read("headers field", headers),
    count: Number(count.trim() || 1),
  };
}

function read(name: string, text: string): unknown {
  try {
    return text.trim() ? parseExact(text) : undefined;
  } catch (error) {
    throw new Error(`The ${name} is not valid JSON. ${messageOf(error)}`);
  }
}
