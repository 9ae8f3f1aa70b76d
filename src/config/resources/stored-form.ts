import { isDeepStrictEqual } from "node:util";
import { stringifyJson } from "../../lib/json.js";

/** Documents of the user's own, in which `null` is a value. */
const VERBATIM = ["jsonSchema", "payload"];

/** Absent, `null` and `undefined` all mean "not set", at any depth, and are stored one way. */
export function withoutEmpty(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value))
    return value.some((item) => typeof item === "object") ? value.map(withoutEmpty) : value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== null && item !== undefined)
      .map(([key, item]) => [key, VERBATIM.includes(key) ? storable(item) : withoutEmpty(item)]),
  );
}

/** As JSON text if it has an integer that a stored number could not hold. */
function storable(document: unknown): unknown {
  const text = stringifyJson(document);
  return /\d{16}/.test(text) && !isDeepStrictEqual(JSON.parse(text), document) ? text : document;
}

/** `next`, made of the very objects of `previous` where they are equal, which stay compiled. */
export function sharingParts<Thing extends object>(previous: Thing, next: Thing): Thing {
  const fields = Object.entries(next).map(([field, value]) => {
    const old: unknown = Reflect.get(previous, field);
    if (isDeepStrictEqual(old, value)) return [field, old];
    if (!Array.isArray(old) || !Array.isArray(value)) return [field, value];
    // An item stays in its place, or moves up when one before it is removed.
    const shared = value.map(
      (item, at) => old.slice(at, at + 2).find((each) => isDeepStrictEqual(each, item)) ?? item,
    );
    return [field, shared];
  });
  return Object.fromEntries(fields);
}
