import { isJsonObject, type Json } from "../lib/json.js";

const LONGEST_TEXT = 500;
const LONGEST_LIST = 20;
const MAX_VALUES = 400;

/** The start of a payload: enough to learn its fields and typical values from. */
export function abridge(payload: Json): Json {
  let left = MAX_VALUES;
  const shorten = (value: Json): Json => {
    left -= 1;
    // Through bytes, because a slice would keep the whole text alive.
    if (typeof value === "string") return Buffer.from(value.slice(0, LONGEST_TEXT)).toString();
    if (Array.isArray(value))
      return value.slice(0, LONGEST_LIST).flatMap((it) => (left > 0 ? [shorten(it)] : []));
    if (!isJsonObject(value)) return value;
    const keys = Object.keys(value).slice(0, Math.max(left, 0));
    // An object's own fields are counted first, so that one large field does not crowd them out.
    left -= keys.length;
    return Object.fromEntries(
      keys
        .filter((key) => key.length <= LONGEST_TEXT)
        .map((key) => [key, shorten(value[key] ?? null)]),
    );
  };
  return shorten(payload);
}
