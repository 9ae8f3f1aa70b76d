import { unescape as percentDecode } from "node:querystring";
import { UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject, tryParseJson } from "../../lib/json.js";
import { boundaryOf, MultipartParser } from "../../lib/multipart.js";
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
export function multipartFields(body: Buffer, contentType: string): Field[] {
  const boundary = boundaryOf(contentType);
  if (!boundary || !body.includes(`--${boundary}`)) {
    throw new UserError("The form's boundary is missing. Let the HTTP client set Content-Type.");
  }
  const fields: Field[] = [];
  const parser = new MultipartParser(boundary, (head) => {
    const { name, filename } = dispositionOf(head);
    const chunks: Buffer[] = [];
    return {
      write: (chunk) => chunks.push(chunk),
      end() {
        const content = Buffer.concat(chunks);
        const isFile = filename !== undefined && !isPayloadPart(name, content);
        // Decode each part separately, because another part may be binary, such as an image.
        if (name)
          fields.push([name, isFile ? filename : decodeBody(content, head.toString("latin1"))]);
      },
    };
  });
  parser.write(body);
  parser.end();
  return fields;
}

/** Reads a part's headers. Only a file has a `filename`, and Grafana leaves its `name` empty. */
export function dispositionOf(head: Buffer): { name: string; filename: string | undefined } {
  const text = decodeBody(head);
  // .NET spells a name that is not ASCII legibly only in this parameter.
  const extended = parameter("filename\\*", text)?.replace(/^[\w-]*'[\w-]*'/, "");
  return {
    name: parameter("name", text) ?? "",
    filename: extended ? percentDecode(extended) : parameter("filename", text),
  };
}

/** Whether a part that was sent as a file holds the JSON payload. */
export function isPayloadPart(name: string, start: Buffer): boolean {
  return WRAPPERS.includes(name) && /^\s*\{/.test(start.toString("latin1", 0, 1000));
}

function parameter(name: string, head: string): string | undefined {
  const [, quoted, bare] = new RegExp(`; ?${name}=(?:"([^"]*)"|([^;\\s]+))`, "i").exec(head) ?? [];
  return quoted ?? bare;
}
