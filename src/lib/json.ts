import { randomUUID } from "node:crypto";
import { messageOf, UserError } from "./errors.js";

/** JSON whose integers keep every digit: those beyond 2^53, such as Steam ids, are bigints. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const MAX_NESTING = 64;
/** Objects, lists and fields. Each can take hundreds of bytes of memory for two of text. */
export const MAX_PARTS = 500_000;

// Long integers cross the native parser and printer as strings behind a mark nobody can guess.
const MARK = `int:${randomUUID()}:`;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");
/** An integer of 16 digits or more, where a value starts. */
const LONG_INTEGER = /-?[1-9]\d{15,}(?![\d.eE])(?!\s*:)/y;
/** Ids in quotes, which most events have, do not fit this. */
const MAY_HAVE_LONG_INTEGER = /(?:^|[^"\d])\d{16}/;
// Bigint conversion is slower than linear, so an absurdly long integer keeps its digits as text.
const MAX_BIGINT_DIGITS = 1000;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads JSON from outside. Text that is broken, or past a limit, is refused with the reason. */
export function parseJson(text: string, maxValues = Number.POSITIVE_INFINITY): Json {
  const { depth, parts, values, longIntegers } = survey(text);
  if (depth > MAX_NESTING) {
    throw new UserError(`The JSON is nested deeper than ${MAX_NESTING} levels. Flatten it.`);
  }
  if (values > maxValues) throw tooMany(maxValues, "values");
  if (parts > MAX_PARTS) throw tooMany(MAX_PARTS, "objects, lists and fields");
  try {
    return parseMarked(text, longIntegers);
  } catch (error) {
    throw new UserError(`This is not valid JSON${positionOfFault(text, longIntegers, error)}.`);
  }
}

/** Undefined for text that is no JSON. JSON that is too large is still refused. */
export function tryParseJson(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof UserError && error.code === "TOO_LARGE") throw error;
    return undefined;
  }
}

/** Reads JSON that is known to be well-formed. */
export function parseStoredJson(text: string): Json {
  return MAY_HAVE_LONG_INTEGER.test(text)
    ? parseMarked(text, survey(text).longIntegers)
    : JSON.parse(text);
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

type Span = [start: number, end: number];

/** What parsing would come to, found in one pass that builds nothing. */
function survey(text: string): {
  depth: number;
  parts: number;
  values: number;
  longIntegers: Span[];
} {
  const longIntegers: Span[] = [];
  let [level, depth, parts, values, digits] = [0, 0, 0, 1, 0];
  for (let at = 0; at < text.length; at += 1) {
    const char = text.charAt(at);
    digits = char >= "0" && char <= "9" ? digits + 1 : 0;
    if (digits === 16) longIntegers.push(...unsafeIntegerAt(text, at - 15));
    else if (char === '"') at = endOfString(text, at);
    else if (char === ",") values += 1;
    else if (char === ":") parts += 1;
    else if (char === "]" || char === "}") level -= 1;
    else if (char === "[" || char === "{") {
      depth = Math.max(depth, ++level);
      parts += 1;
      values += 1;
    }
  }
  return { depth, parts, values, longIntegers };
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === "\\") backslashes += 1;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function unsafeIntegerAt(text: string, firstDigit: number): Span[] {
  const start = text[firstDigit - 1] === "-" ? firstDigit - 1 : firstDigit;
  // After any of these, the digits are a fraction's or an exponent's.
  if (/[.eE+]/.test(text.charAt(start - 1))) return [];
  LONG_INTEGER.lastIndex = start;
  const [digits] = LONG_INTEGER.exec(text) ?? [];
  return digits && !Number.isSafeInteger(Number(digits)) ? [[start, start + digits.length]] : [];
}

function parseMarked(text: string, longIntegers: readonly Span[]): Json {
  if (longIntegers.length === 0) return JSON.parse(text);
  return revive(JSON.parse(withIntegersMarked(text, MARK, longIntegers)));
}

/** The same JSON with each long integer as a string that starts with `mark`. */
export function withIntegersMarked(
  text: string,
  mark: string,
  longIntegers: readonly Span[] = survey(text).longIntegers,
): string {
  let marked = "";
  let read = 0;
  for (const [start, end] of longIntegers) {
    marked += `${text.slice(read, start)}"${mark}${text.slice(start, end)}"`;
    read = end;
  }
  return marked + text.slice(read);
}

/** In place, and many times faster than the parser's own reviver. */
function revive(value: Json): Json {
  if (typeof value === "string" && value.startsWith(MARK)) {
    const digits = value.slice(MARK.length);
    return digits.length > MAX_BIGINT_DIGITS ? digits : BigInt(digits);
  }
  if (typeof value !== "object" || value === null) return value;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item: Json = Reflect.get(value, key);
    const revived = revive(item);
    if (revived !== item) Reflect.set(value, key, revived);
  }
  return value;
}

/** The parser's own message quotes the input, which may hold a secret, and counts the marks. */
function positionOfFault(text: string, longIntegers: readonly Span[], error: unknown): string {
  const marked = Number(/at position (\d+)/.exec(messageOf(error))?.[1]);
  if (Number.isNaN(marked)) return "";
  const added = MARK.length + 2;
  const before = longIntegers.filter(([, end], index) => end + (index + 1) * added <= marked);
  return ` (at position ${Math.min(text.length, marked - before.length * added)})`;
}

function tooMany(limit: number, what: string): UserError {
  return new UserError(
    `The JSON holds more than ${limit.toLocaleString("en-US")} ${what}. Send less at a time.`,
    "TOO_LARGE",
  );
}
