import { stripVTControlCharacters } from "node:util";
import { isJsonObject, type Json, textOf } from "../../lib/json.js";
import type { LookField } from "../../model/events/look.js";

/** Bounds the work that a huge payload causes. */
const MAX_VISITS = 500;
const MAX_LIST_ITEMS = 100;
const MAX_INLINE_LENGTH = 40;
/** More than any message holds, even if most of it is colour codes. */
const MAX_SHOWN_LENGTH = 20_000;

/** A field for each plain value in the payload, in its order. Private ones are marked hidden. */
export function payloadFields(
  payload: Json,
  isPrivate: (path: string) => boolean = () => false,
): LookField[] {
  const fields: LookField[] = [];
  let visits = 0;
  const visit = (value: Json, path: string, inPrivate: boolean): void => {
    const hidden = inPrivate || (path !== "" && isPrivate(path));
    if (!isNested(value)) {
      const field = plainField(path || "$", value);
      if (field) fields.push({ ...field, hidden });
      return;
    }
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      if (++visits > MAX_VISITS) return;
      visit(Reflect.get(value, key), childPath(path, key), hidden);
    }
  };
  visit(payload, "", false);
  return fields;
}

/** A field that shows one value, named by its path. Undefined when there is nothing to show. */
export function plainField(path: string, value: Json | undefined): LookField | undefined {
  const text = plainText(value);
  if (text === "") return undefined;
  return {
    path,
    name: path === "$" ? "Value" : path,
    value: [{ text: withoutTerminalCodes(text), keepsLines: true }],
    wide: text.length > MAX_INLINE_LENGTH,
  };
}

/** A value as a field shows it. A list of plain values is joined with commas. */
export function plainText(value: Json | undefined): string {
  if (value === undefined || value === null) return "";
  return Array.isArray(value) && !isNested(value) ? listText(value) : textOf(value);
}

export function withoutTerminalCodes(text: string): string {
  return stripVTControlCharacters(text.slice(0, MAX_SHOWN_LENGTH));
}

export function isNested(value: Json): value is Extract<Json, object> {
  if (!Array.isArray(value)) return isJsonObject(value);
  return value.some((item) => typeof item === "object" && item !== null);
}

function listText(items: readonly Json[]): string {
  const shown = items.slice(0, MAX_LIST_ITEMS).map(textOf).join(", ");
  return items.length > MAX_LIST_ITEMS ? `${shown}, …` : shown;
}

export function childPath(path: string, key: string | number): string {
  if (typeof key === "number") return `${path}[${key}]`;
  if (!/^[^.[\]]+$/.test(key)) return `${path}["${key}"]`;
  return path ? `${path}.${key}` : key;
}
