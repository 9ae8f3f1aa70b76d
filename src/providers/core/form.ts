import { UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject, tryParseJson } from "../../lib/json.js";
import { decodeBody } from "./charset.js";

type Field = [name: string, value: string];

const MAX_FIELDS = 10_000;
/** The form fields in which senders wrap a JSON payload. */
const WRAPPERS = ["payload_json", "payload", "data"];

/**
 * Converts form fields to an object. A repeated name becomes an array, and the JSON object in a
 * wrapper field is merged into the top level.
 */
export function formPayload(fields: readonly Field[]): JsonObject {
  if (fields.length > MAX_FIELDS)
    throw new UserError("A form holds at most 10,000 fields. Send fewer.", "TOO_LARGE");
  const lists = new Map<string, string[]>();
  for (const [name, value] of fields) {
    const list = lists.get(name) ?? [];
    list.push(value);
    lists.set(name, list);
  }
  const form: JsonObject = Object.fromEntries(
    [...lists].map(([name, list]) => [name, list.length > 1 ? list : (list[0] ?? "")]),
  );
  for (const name of WRAPPERS) {
    const { [name]: wrapper, ...others } = form;
    const wrapped = typeof wrapper === "string" && tryParseJson(wrapper);
    if (isJsonObject(wrapped)) return { ...wrapped, ...others, ...wrapped };
  }
  return form;
}

/** Parses a URL-encoded form. Unlike `URLSearchParams`, it also decodes non-UTF-8 escapes. */
export function urlEncodedFields(text: string): Field[] {
  const decode = (part: string): string =>
    part
      .replaceAll("+", " ")
      .replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
        decodeBody(Buffer.from(escapes.replaceAll("%", ""), "hex")),
      );
  return text
    .split("&", MAX_FIELDS + 1)
    .filter(Boolean)
    .map((pair) => {
      const [name = "", value = ""] = pair.split(/=(.*)/s);
      return [decode(name), decode(value)];
    });
}

/**
 * Parses a `multipart/form-data` body. Only the name of an uploaded file is kept, unless the file
 * is a wrapper field that holds the JSON payload.
 */
export function multipartFields(
  body: Buffer,
  contentType: string,
): { fields: Field[]; files: string[] } {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1]?.trim();
  if (!boundary || !body.includes(`--${boundary}`)) {
    throw new UserError("The form's boundary is missing. Let the HTTP client set Content-Type.");
  }
  // Decode each part separately, because another part may be binary, such as an image.
  const decode = (bytes: string, head = ""): string =>
    decodeBody(Buffer.from(bytes, "latin1"), head);
  const files: string[] = [];
  const parts = `\r\n${body.toString("latin1")}`.split(`\r\n--${boundary}`, MAX_FIELDS + 2);
  const fields = parts.flatMap((part): Field[] => {
    const end = part.indexOf("\r\n\r\n");
    const head = decode(part.slice(0, Math.max(end, 0)));
    const [name, filename] = [parameter("name", head), parameter("filename", head)];
    if (!name) return [];
    const content = part.slice(end + 4);
    if (filename === undefined || (WRAPPERS.includes(name) && /^\s*\{/.test(content)))
      return [[name, decode(content, head)]];
    files.push(filename);
    return [[name, filename]];
  });
  return { fields, files };
}

function parameter(name: string, head: string): string | undefined {
  const [, quoted, bare] = new RegExp(`; ?${name}=(?:"([^"]*)"|([^;\\s]+))`, "i").exec(head) ?? [];
  return quoted ?? bare;
}
