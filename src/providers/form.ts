import { UserError } from "../model/errors.js";
import { isJsonObject, type JsonObject, tryParseJson } from "../model/json.js";

type Field = [name: string, value: string];

const MAX_FIELDS = 10_000;

/** A form as an object, in which a repeated name holds a list. */
export function formPayload(fields: Iterable<Field>): JsonObject {
  const lists = new Map<string, string[]>();
  let count = 0;
  for (const [name, value] of fields) {
    if (++count > MAX_FIELDS)
      throw new UserError("A form holds at most 10,000 fields. Send fewer.", "TOO_LARGE");
    const list = lists.get(name) ?? [];
    list.push(value);
    lists.set(name, list);
  }
  const form: JsonObject = Object.fromEntries(
    [...lists].map(([name, list]) => [name, list.length > 1 ? list : (list[0] ?? "")]),
  );
  // GitHub, Slack and others wrap their JSON in a form with this one field.
  const wrapped = count === 1 && typeof form.payload === "string" && tryParseJson(form.payload);
  return isJsonObject(wrapped) ? wrapped : form;
}

/** The fields of a `multipart/form-data` body. Of a file, only the name is kept. */
export function multipartFields(text: string, contentType: string): Field[] {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1]?.trim();
  if (!boundary || !text.includes(`--${boundary}`)) {
    throw new UserError("The form's boundary is missing. Let the HTTP client set Content-Type.");
  }
  return `\r\n${text}`.split(`\r\n--${boundary}`, MAX_FIELDS + 2).flatMap((part): Field[] => {
    const end = part.indexOf("\r\n\r\n");
    const head = part.slice(0, Math.max(end, 0));
    const name = parameter("name", head);
    return name ? [[name, parameter("filename", head) ?? part.slice(end + 4)]] : [];
  });
}

function parameter(name: string, head: string): string | undefined {
  const [, quoted, bare] = new RegExp(`; ?${name}=(?:"([^"]*)"|([^;\\s]+))`, "i").exec(head) ?? [];
  return quoted ?? bare;
}
