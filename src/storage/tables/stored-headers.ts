import { LRUCache } from "lru-cache";
import { KB } from "../../lib/size.js";
import { isCredential } from "../../model/events/credentials.js";
import type { StoredEvent } from "../../model/events/event.js";
import type { SharedPart, SharedPartTable } from "./shared-parts.js";

type Headers = StoredEvent["headers"];

/** Most of a sender's headers are the same in every request, and are stored once. */
export interface SplitHeaders {
  /** A `HeaderForm`, as JSON. */
  shared: SharedPart;
  /** The values for the form's `null` entries, encoded by `packValues`. */
  own: string;
}

/** A template of headers, with `null` for each value that differs from request to request. */
export type HeaderForm = Readonly<Record<string, string | null>>;

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const PLAIN = /^[ -~]*$/;

/** A form's key is derived from its content, so a cached entry never goes stale. */
const forms = new LRUCache<string, HeaderForm>({ maxSize: 256 * KB });

/**
 * Encodes header values compactly. Each value follows a newline, except that a UUID follows a tab
 * and is in base64. An empty list, or one with a value that is not printable ASCII, becomes JSON.
 */
export function packValues(values: readonly string[]): string {
  if (values.length === 0 || !values.every((value) => PLAIN.test(value)))
    return JSON.stringify(values);
  let packed = "";
  for (const value of values) {
    packed += UUID.test(value)
      ? `\t${Buffer.from(value.replaceAll("-", ""), "hex").toString("base64url")}`
      : `\n${value}`;
  }
  return packed;
}

export function unpackValues(packed: string): string[] {
  if (packed.startsWith("[")) return JSON.parse(packed);
  return packed.split(/(?=[\t\n])/).map((item) => {
    if (item.startsWith("\n")) return item.slice(1);
    const hex = Buffer.from(item.slice(1), "base64url").toString("hex");
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  });
}

/**
 * The `events.headers` column: the form's key followed by the packed values, or plain JSON if the
 * headers were not split.
 */
export function headersColumn(headers: Headers, split: SplitHeaders | undefined): string {
  return split ? split.shared.key + split.own : JSON.stringify(headers);
}

/** Loads the forms that these `headers` columns refer to, and returns a function to decode them. */
export async function headerReader(
  shared: SharedPartTable,
  workspaceId: string,
  columns: readonly string[],
): Promise<(column: string) => Headers> {
  const keys = [...new Set(columns.map(keyOf))].filter(Boolean);
  const known = new Map(keys.map((key) => [key, forms.get(`${workspaceId} ${key}`)]));
  const missing = keys.filter((key) => !known.get(key));
  for (const [key, text] of await shared.load(workspaceId, missing)) {
    const form: HeaderForm = JSON.parse(text);
    known.set(key, form);
    forms.set(`${workspaceId} ${key}`, form, { size: text.length });
  }
  return (column) => {
    const key = keyOf(column);
    if (key) return fillForm(known.get(key) ?? {}, unpackValues(column.slice(key.length)));
    // Journal format 1 recognised fewer credential headers, so filter them again.
    const all = Object.entries<string>(JSON.parse(column));
    return Object.fromEntries(all.filter((header) => !isCredential(...header)));
  };
}

function keyOf(column: string): string {
  return column.slice(0, column.search(/[[{\t\n]/));
}

function fillForm(form: HeaderForm, values: string[]): Headers {
  const headers = { ...form };
  for (const name in headers) headers[name] ??= values.shift() ?? "";
  return headers as Headers;
}
