import { messageOf, UserError } from "../../lib/errors.js";
import { type Json, parseJson, tryParseJson } from "../../lib/json.js";
import { decodeBody } from "./charset.js";
import { formPayload, multipartFields, urlEncodedFields } from "./form.js";
import { type InboundRequest, MAX_EVENTS_PER_REQUEST } from "./provider.js";

const MAY_BE_JSON = /^[[{]/;
/** Stricter than `MAY_BE_JSON`: a log line such as "[db] started" does not match. */
const MEANT_AS_JSON = /^\{|^\[\s*[[{"]/;
const LOOKS_LIKE_FORM = /^&*[^\s=&{"<]+=/;
const STRICTLY_A_FORM = /^[\w.%[\]-]+=[^\s&]*&[\w.%[\]-]+=\S*$/;

export interface Content {
  /** The body's single payload, or a payload for each item of a JSON array. */
  payloads: Json[];
  /** A note for `/relay why`, set when invalid JSON was read as text. */
  remark?: string;
}

/**
 * Parses a request's body as JSON, JSON Lines, a form or text. An empty body is replaced by the
 * query string. The content takes precedence over the Content-Type header, because `curl -d` labels
 * every body as a form.
 */
export function readContent(
  { headers, body, url }: InboundRequest,
  { acceptsInvalidJson = false } = {},
): Content {
  const contentType = headers["content-type"] ?? "";
  const mediaType = contentType.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  if (mediaType === "multipart/form-data" && !MAY_BE_JSON.test(body.toString("latin1", 0, 1))) {
    return { payloads: [formPayload(multipartFields(body, contentType))] };
  }
  const text = decodeBody(body, contentType).trim();
  if (text === "") return contentOf(queryOf(url));
  if (/(ndjson|jsonl)$/.test(mediaType)) return contentOf(tryParseJson(text) ?? jsonLines(text));

  const isLabelledJson = mediaType.endsWith("json");
  const asText = (): Content => contentOf({ text: text.replace(/\r\n?/g, "\n") });
  try {
    if (isLabelledJson || MAY_BE_JSON.test(text)) return contentOf(parseJson(text));
  } catch (error) {
    if (!(error instanceof UserError) || error.code === "TOO_LARGE") throw error;
    if (MEANT_AS_JSON.test(text)) {
      if (isLabelledJson && !acceptsInvalidJson) throw error;
      return {
        ...asText(),
        remark: `The body was taken as text. ${messageOf(error)} Check the sender's template.`,
      };
    }
  }
  const form = mediaType.endsWith("urlencoded") ? LOOKS_LIKE_FORM : STRICTLY_A_FORM;
  const isForm = mediaType !== "text/plain" && form.test(text);
  return isForm ? contentOf(formPayload(urlEncodedFields(text))) : asText();
}

function contentOf(value: Json): Content {
  // Keep one item more than the limit, which is enough for ingest to reject the request.
  return { payloads: Array.isArray(value) ? value.slice(0, MAX_EVENTS_PER_REQUEST + 1) : [value] };
}

/** Returns the query string as a payload, without the `token` parameter, which holds the secret. */
function queryOf(url: string): Json {
  const fields = urlEncodedFields(/\?(.*)/.exec(url)?.[1] ?? "");
  return formPayload(fields.filter(([name]) => name.toLowerCase() !== "token"));
}

function jsonLines(text: string): Json[] {
  return text.split(/[\r\n]\s*/, MAX_EVENTS_PER_REQUEST + 1).map((line) => parseJson(line));
}
