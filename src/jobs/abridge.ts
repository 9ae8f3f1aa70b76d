import { isJsonObject, type Json } from "../lib/json.js";

const MAX_TEXT_LENGTH = 500;
const MAX_LIST_LENGTH = 20;
const MAX_VALUES = 400;

/** Returns a truncated copy of a payload: enough to learn its fields and typical values from. */
export function abridge(payload: Json): Json {
  let valuesLeft = MAX_VALUES;
  const shorten = (value: Json): Json => {
    valuesLeft -= 1;
    // Copy through a buffer, because in V8 a slice would keep the whole string in memory.
    if (typeof value === "string") return Buffer.from(value.slice(0, MAX_TEXT_LENGTH)).toString();
    if (Array.isArray(value))
      return value
        .slice(0, MAX_LIST_LENGTH)
        .flatMap((item) => (valuesLeft > 0 ? [shorten(item)] : []));
    if (!isJsonObject(value)) return value;
    const keys = Object.keys(value).slice(0, Math.max(valuesLeft, 0));
    // An object's own fields are counted first, so that one large field does not crowd them out.
    valuesLeft -= keys.length;
    return Object.fromEntries(
      keys
        .filter((key) => key.length <= MAX_TEXT_LENGTH)
        .map((key) => [key, shorten(value[key] ?? null)]),
    );
  };
  return shorten(payload);
}
