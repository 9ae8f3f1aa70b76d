import type { Json } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Condition } from "../../model/config/condition.js";
import type { Fold } from "./case-fold.js";

export type Scalar = string | number | bigint | boolean;

const INTEGER = /^[+-]?\d{1,1000}$/;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function isScalar(value: Json | undefined): value is Scalar {
  return value !== undefined && typeof value !== "object";
}

/**
 * Converts numbers and numeric text only: never `true`, `""` or `0x10`. Long integers become
 * bigints, and so keep every digit.
 */
export function toNumber(value: Json | undefined): number | bigint | undefined {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (typeof value !== "string") return undefined;
  const text = value.trim();
  if (!DECIMAL.test(text)) return undefined;
  const number = Number(text);
  if (!Number.isSafeInteger(number) && INTEGER.test(text)) return BigInt(text);
  return Number.isFinite(number) ? number : undefined;
}

/** A rule's value as a list. The value is an array, or comma-separated text. */
export function toList(value: Condition["value"]): Scalar[] {
  if (Array.isArray(value)) return value;
  if (typeof value !== "string") return isScalar(value) ? [value] : [];
  return value
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/**
 * Returns a test for equality with any of `wanted`. Text is compared numerically only with a JSON
 * number, so "100" equals 100.0 while the player "007" is not the player "7".
 */
export function equalsAny(wanted: readonly Scalar[], fold: Fold): (actual: Json) => boolean {
  const numberKeys = (items: readonly Scalar[]): Set<string> =>
    new Set(items.flatMap((item) => toNumber(item)?.toString() ?? []));
  const texts = new Set(wanted.map((item) => fold(String(item))));
  const flags = new Set(wanted.map((item) => String(item).trim().toLowerCase()));
  const numeric = numberKeys(wanted);
  const realNumbers = numberKeys(wanted.filter((item) => typeof item !== "string"));

  // Most rules name a single text, which is compared directly. With thousands of rules, a set
  // lookup per rule would miss the CPU cache.
  const [onlyText] = texts.size === 1 && realNumbers.size === 0 ? texts : [];

  return (actual) => {
    if (typeof actual === "string" && onlyText !== undefined) return fold(actual) === onlyText;
    if (typeof actual === "object") return false;
    if (typeof actual === "boolean") return flags.has(String(actual));
    if (typeof actual !== "string") return numeric.has(String(actual));
    if (texts.has(fold(actual))) return true;
    return realNumbers.size > 0 && realNumbers.has(String(toNumber(actual)));
  };
}

const memberships = new WeakMap<readonly string[], Map<Fold, (actual: Json) => boolean>>();

/** Returns a membership test. Each list is indexed once, so its length costs an event nothing. */
export function membershipOf(entries: readonly string[], fold: Fold): (actual: Json) => boolean {
  const byFold = memberships.get(entries) ?? new Map();
  const known = byFold.get(fold);
  if (known) return known;
  const test = equalsAny(entries, fold);
  memberships.set(entries, byFold.set(fold, test));
  // Charge after caching, so that an attempt that runs out of CPU budget here has the index next
  // time.
  chargeCpu(20 * entries.length);
  return test;
}

const DATE_AND_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)? ?(Z|UTC|[+-]\d\d:?\d\d)?$/;

/** Reads a date with a time of day. One without a zone is taken as UTC, whatever the machine's zone. */
export function timeIn(value: Json | undefined): number | undefined {
  const match = typeof value === "string" ? DATE_AND_TIME.exec(value) : null;
  const time = match ? Date.parse(match[3] ? match[0] : `${match[0]}Z`) : Number.NaN;
  // Senders written in Go use the year 1 for a time that is not set.
  return time > 0 ? time : undefined;
}
