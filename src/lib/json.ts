import { randomUUID } from "node:crypto";
import { FENCE_HINT, startsWithFence } from "./code-fence.js";
import { messageOf, UserError } from "./errors.js";

/** JSON whose integers keep every digit: those beyond 2^53, such as Steam ids, are bigints. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const MAX_NESTING = 64;
/**
 * The limit on objects, lists and fields in one document. Each can take hundreds of bytes of memory
 * for two bytes of text.
 */
export const MAX_PARTS = 500_000;

// `JSON.parse` and `JSON.stringify` cannot handle long integers, so these pass through as strings
// with a prefix that no sender can guess.
const MARK = `int:${randomUUID()}:`;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");
/** An integer of 16 digits or more, where a value starts. */
const LONG_INTEGER = /-?[1-9]\d{15,}(?![\d.eE])(?!\s*:)/y;
/** A quick check before the full scan. It does not match quoted ids, which most events have. */
const MAY_HAVE_LONG_INTEGER = /(?:^|[^"\d])\d{16}/;
// Bigint conversion is slower than linear, so an absurdly long integer keeps its digits as text.
const MAX_BIGINT_DIGITS = 1000;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Parses untrusted JSON. Throws a `UserError` if the text is invalid or exceeds a limit. */
export function parseJson(text: string, maxValues = Number.POSITIVE_INFINITY): Json {
  const { depth, parts, values, longIntegers } = scanJson(text);
  if (depth > MAX_NESTING) {
    throw new UserError(`The JSON is nested deeper than ${MAX_NESTING} levels. Flatten it.`);
  }
  if (values > maxValues) throw tooMany(maxValues, "values");
  if (parts > MAX_PARTS) throw tooMany(MAX_PARTS, "objects, lists and fields");
  try {
    return parseMarked(text, longIntegers);
  } catch (error) {
    if (startsWithFence(text)) throw new UserError(`At the start of the JSON: ${FENCE_HINT}.`);
    throw new UserError(`This is not valid JSON${errorPosition(text, longIntegers, error)}.`);
  }
}

/** Like `parseJson`, but returns undefined for invalid JSON. It still throws for too large JSON. */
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
    ? parseMarked(text, scanJson(text).longIntegers)
    : JSON.parse(text);
}

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // Only a bigint makes plain `JSON.stringify` throw.
    const mark = (_key: string, item: unknown): unknown =>
      typeof item === "bigint" ? MARK + item : item;
    return JSON.stringify(value, mark, indent).replace(MARKED, "$1");
  }
}

/** A value as people read it: text as it is, everything else as JSON. */
export function textOf(value: Json): string {
  return typeof value === "object" ? stringifyJson(value) : String(value);
}

type TextRange = [start: number, end: number];

/** Measures JSON text and locates its long integers, in one pass that builds no objects. */
function scanJson(text: string): {
  depth: number;
  parts: number;
  values: number;
  longIntegers: TextRange[];
} {
  const longIntegers: TextRange[] = [];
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

function unsafeIntegerAt(text: string, firstDigit: number): TextRange[] {
  const start = text[firstDigit - 1] === "-" ? firstDigit - 1 : firstDigit;
  // After one of these characters, the digits belong to a fraction or an exponent.
  if (/[.eE+]/.test(text.charAt(start - 1))) return [];
  LONG_INTEGER.lastIndex = start;
  const [digits] = LONG_INTEGER.exec(text) ?? [];
  return digits && !Number.isSafeInteger(Number(digits)) ? [[start, start + digits.length]] : [];
}

function parseMarked(text: string, longIntegers: readonly TextRange[]): Json {
  if (longIntegers.length === 0) return JSON.parse(text);
  return revive(JSON.parse(withIntegersMarked(text, MARK, longIntegers)));
}

/** Rewrites JSON text so that each long integer is a string that starts with `mark`. */
export function withIntegersMarked(
  text: string,
  mark: string,
  longIntegers: readonly TextRange[] = scanJson(text).longIntegers,
): string {
  let marked = "";
  let read = 0;
  for (const [start, end] of longIntegers) {
    marked += `${text.slice(read, start)}"${mark}${text.slice(start, end)}"`;
    read = end;
  }
  return marked + text.slice(read);
}

/**
 * Turns marked strings into bigints, in place. This is many times faster than passing a reviver to
 * `JSON.parse`.
 */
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

/**
 * Returns " (at position N)" for a parse error, or "". The parser's message cannot be shown: it
 * quotes the input, which may hold a secret, and its position includes the inserted marks.
 */
function errorPosition(text: string, longIntegers: readonly TextRange[], error: unknown): string {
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
