import { randomUUID } from "node:crypto";
import { messageOf, UserError } from "./errors.js";

/** JSON whose integers keep every digit: those beyond 2^53, such as Steam ids, are bigints. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const MAX_NESTING = 64;

// Long integers cross the native parser and printer as strings behind a mark nobody can guess.
const MARK = `int:${randomUUID()}:`;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");
const MAY_HOLD_LONG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const LONG_INTEGER = /^-?\d{16,}$/;
// Bigint conversion is slower than linear, so an absurdly long integer keeps its digits as text.
const MAX_BIGINT_DIGITS = 1000;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads JSON from outside; refuses broken and too deeply nested text with a clear reason. */
export function parseJson(text: string): Json {
  let value: Json;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the input, which may hold a secret.
    const position = /at position \d+/.exec(messageOf(error))?.[0];
    throw new UserError(`This is not valid JSON${position ? ` (${position})` : ""}.`);
  }
  if (isTooDeep(value, MAX_NESTING)) {
    throw new UserError(`The JSON is nested deeper than ${MAX_NESTING} levels. Flatten it.`);
  }
  return MAY_HOLD_LONG_INTEGER.test(text) ? parseStoredJson(text) : value;
}

export function tryParseJson(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** Reads JSON that is known to be well-formed. */
export function parseStoredJson(text: string): Json {
  if (!MAY_HOLD_LONG_INTEGER.test(text)) return JSON.parse(text);
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token,
  );
  return JSON.parse(marked, (_key, value: unknown) => {
    if (typeof value !== "string" || !value.startsWith(MARK)) return value;
    const digits = value.slice(MARK.length);
    return digits.length > MAX_BIGINT_DIGITS ? digits : BigInt(digits);
  });
}

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // Only a bigint makes the fast way throw.
    const mark = (_key: string, item: unknown): unknown =>
      typeof item === "bigint" ? MARK + item : item;
    return JSON.stringify(value, mark, indent).replace(MARKED, "$1");
  }
}

/** A value as people read it: text as it is, everything else as JSON. */
export function textOf(value: Json): string {
  return typeof value === "object" ? stringifyJson(value) : String(value);
}

function isTooDeep(value: Json, levelsLeft: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levelsLeft === 0 || Object.values(value).some((item) => isTooDeep(item, levelsLeft - 1));
}
