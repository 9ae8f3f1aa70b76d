import { isDeepStrictEqual } from "node:util";
import { stringifyJson } from "../../lib/json.js";

/** Fields that hold the user's JSON documents, in which `null` is a real value. */
const VERBATIM_FIELDS = ["jsonSchema", "payload"];

/** Removes `null` and `undefined` fields at any depth, so that "not set" has one stored form. */
export function withoutEmpty(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value))
    return value.some((item) => typeof item === "object") ? value.map(withoutEmpty) : value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== null && item !== undefined)
      .map(([key, item]) => [
        key,
        VERBATIM_FIELDS.includes(key) ? storable(item) : withoutEmpty(item),
      ]),
  );
}

/** Returns the document as a JSON string if it has an integer too large for a JavaScript number. */
function storable(document: unknown): unknown {
  const text = stringifyJson(document);
  return /\d{16}/.test(text) && !isDeepStrictEqual(JSON.parse(text), document) ? text : document;
}

/**
 * Returns `next`, reusing the objects of `previous` wherever they are equal. Compiled rules and
 * templates are cached by object identity, so unchanged parts are not compiled again.
 */
export function reuseUnchangedParts<Resource extends object>(
  previous: Resource,
  next: Resource,
): Resource {
  const fields = Object.entries(next).map(([field, value]) => {
    const old: unknown = Reflect.get(previous, field);
    if (isDeepStrictEqual(old, value)) return [field, old];
    if (!Array.isArray(old) || !Array.isArray(value)) return [field, value];
    // Look for each item at the same index, and at the next in case an earlier item was removed.
    const shared = value.map(
      (item, at) => old.slice(at, at + 2).find((each) => isDeepStrictEqual(each, item)) ?? item,
    );
    return [field, shared];
  });
  return Object.fromEntries(fields);
}
