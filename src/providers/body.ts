import { isUtf8 } from "node:buffer";
import { UserError } from "../model/errors.js";
import { type Json, parseJson, tryParseJson } from "../model/json.js";
import { decodeText } from "../model/text.js";
import { formPayload, multipartFields } from "./form.js";
import { type InboundRequest, MAX_EVENTS_PER_REQUEST } from "./provider.js";

const LOOKS_LIKE_JSON = /^[[{]/;
const LOOKS_LIKE_FORM = /^&*[^\s=&{"<]+=/;
const STRICTLY_A_FORM = /^[\w.%[\]-]+=[^\s&]*&[\w.%[\]-]+=\S*$/;

/** The payloads in a body: one, or one for each item of a JSON array. */
export function readPayloads(request: InboundRequest): Json[] {
  const value = readValue(request);
  // Past the limit, intake refuses the request anyway.
  return Array.isArray(value) ? value.slice(0, MAX_EVENTS_PER_REQUEST + 1) : [value];
}

/** The content decides before its label does: `curl -d` calls everything a form. */
function readValue({ headers, body }: InboundRequest): Json {
  const contentType = headers["content-type"] ?? "";
  const mediaType = contentType.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  const whole = decode(body, contentType);
  const text = whole.trim();
  if (text === "") return {};
  if (/(ndjson|jsonl)$/.test(mediaType)) return tryParseJson(text) ?? jsonLines(text);
  if (mediaType.endsWith("json")) return parseJson(text);

  const json = LOOKS_LIKE_JSON.test(text) ? tryParseJson(text) : undefined;
  if (json !== undefined) return json;
  if (mediaType === "multipart/form-data") return formPayload(multipartFields(whole, contentType));
  const form = mediaType.endsWith("urlencoded") ? LOOKS_LIKE_FORM : STRICTLY_A_FORM;
  const isForm = mediaType !== "text/plain" && form.test(text);
  return isForm ? formPayload(new URLSearchParams(text)) : { text: text.replace(/\r\n?/g, "\n") };
}

/** Senders often name a character set that they do not use, so valid UTF-8 is taken as that. */
function decode(body: Buffer, contentType: string): string {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (!charset || /^utf/i.test(charset) || isUtf8(body)) return decodeText(body);
  try {
    return new TextDecoder(charset).decode(body);
  } catch {
    throw new UserError("The Content-Type names an unknown character set. Send UTF-8.");
  }
}

function jsonLines(text: string): Json[] {
  return text.split(/[\r\n]\s*/, MAX_EVENTS_PER_REQUEST + 1).map((line) => parseJson(line));
}
