import { parseExact, prettyJson } from "../api/exact-json.js";
import { InvalidField, messageOf } from "../api/request.js";

/** The values of the test event form. */
export interface EventDraft {
  type: string;
  /** Whether `type` was typed by the user, and did not come with a sample. */
  isTypeOwn: boolean;
  /**
   * Whether `type` overrides the type that the source reads. An edit of the payload or the headers
   * ends that, so that a pasted request is judged as the real one would be.
   */
  isTypeForced: boolean;
  payload: string;
  headers: string;
  /** The value that rules see as `vf_event_count`. */
  count: string;
}

export const BLANK_EVENT: EventDraft = {
  type: "",
  isTypeOwn: false,
  isTypeForced: true,
  payload: "",
  headers: "",
  count: "1",
};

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

/**
 * Builds the body of a test request. The relay fills empty fields from a sample event. A sender with
 * documented types may send its type in a header, which a sample leaves out.
 */
export function requestFor(draft: EventDraft, hasDocumentedTypes: boolean): object {
  const { isTypeOwn, isTypeForced, payload, headers, count } = draft;
  if (!/^\d*$/.test(count.trim())) throw new InvalidField("count", "Give a whole number.");
  const type = draft.type.trim() || undefined;
  return {
    ...(isTypeForced || !payload.trim()
      ? { type }
      : (isTypeOwn || hasDocumentedTypes) && { defaultType: type }),
    ...(isPlainBody(payload) ? { body: payload } : { payload: parseJsonField("payload", payload) }),
    headers: parseJsonField("headers", headers),
    count: Number(count.trim() || 1),
  };
}

/** Whether the text is a form or plain text. Text that starts like JSON is parsed, to show its errors. */
function isPlainBody(text: string): boolean {
  return text.trim() !== "" && !/^\s*(\{|\[\s*([[{"\]]|$)|```)/.test(text);
}

function parseJsonField(field: string, text: string): unknown {
  try {
    return text.trim() ? parseExact(text.trim()) : undefined;
  } catch (error) {
    if (text.trimStart().startsWith("```"))
      throw new InvalidField(
        field,
        "This is in a code fence. Delete the lines with three backticks.",
      );
    throw new InvalidField(field, `This is not valid JSON. ${messageOf(error)}`);
  }
}
