import { isDeepStrictEqual } from "node:util";
import { OPERATOR_SPECS } from "../../../engine/matching/operators.js";
import { toList } from "../../../engine/matching/values.js";
import { timeWindowSchema } from "../../../lib/time/time-window.js";
import type { Condition } from "../../../model/config/condition.js";
import type { KnownFields } from "../../../providers/labels.js";
import { readField } from "./fields.js";
import { idFromProfileLink, isQuoted, readCircle, readNumber, readText } from "./values.js";

const NON_WORD_CHARACTER = String.raw`[^\pL\pN_]`;
const NON_ASCII_LETTER = /(?!\p{ASCII})\p{L}/u;

/**
 * Normalises the rules that a person typed, resolving labels, quotes, units and links. Rules that
 * are already stored are left unchanged, so that they keep their meaning.
 */
export function readRules(
  given: readonly Condition[],
  stored: readonly Condition[] | undefined,
  terms: () => KnownFields,
): Condition[] {
  return given.map((rule) =>
    stored?.some((old) => isDeepStrictEqual(old, rule)) ? rule : readRule(rule, terms()),
  );
}

export function readRule(rule: Condition, terms: KnownFields): Condition {
  const field = readField(rule.field, terms);
  const per = toList(rule.per).map((each) => readField(String(each), terms));
  const isPerChanged = !isDeepStrictEqual(per, toList(rule.per));
  return {
    ...rule,
    field,
    ...(rule.value !== undefined && { value: readValue({ ...rule, field }) }),
    ...(isPerChanged && { per }),
  };
}

/**
 * Returns the input that `readRule` turns back into this stored rule. Quotes that are part of a
 * value are protected, because `readRule` would strip them.
 */
export function ruleAsInput(rule: Condition): Condition {
  const { takes } = OPERATOR_SPECS[rule.operator];
  if (typeof rule.value !== "string") return rule;
  if (takes === "value" && readText(rule.value) !== rule.value)
    return { ...rule, value: `"${rule.value}"` };
  const items = takes === "list" ? toList(rule.value).map(String) : [];
  return items.some(isQuoted) ? { ...rule, value: items } : rule;
}

function readValue({ field, operator, value }: Condition): Condition["value"] {
  const { takes } = OPERATOR_SPECS[operator];
  if (Array.isArray(value))
    return takes === "list"
      ? value.map((item) => (typeof item === "string" ? idFromProfileLink(item) : item))
      : value;
  if (typeof value !== "string") return value;
  if (takes === "number") return readNumber(value, field);
  if (takes === "circle") return readCircle(value);
  if (takes === "time window") return timeWindowSchema.safeParse(readText(value)).data ?? value;
  if (takes === "pattern") return withUnicodeWordBoundaries(value);
  return takes === "list" ? readList(value) : readText(value);
}

/**
 * Parses a comma-separated list, in which a quoted item may contain commas. Returns the original
 * string if a plain split gives the same items.
 */
export function readList(typed: string): string | string[] {
  const items = typed.match(/\s*["“„«][^"“”»]*["“”»]\s*(?=,|$)|[^,，]+/gu) ?? [];
  const read = items.map((item) => readText(item.trim())).filter((item) => item !== "");
  return isDeepStrictEqual(read, toList(typed)) ? typed : read;
}

/**
 * Rewrites \b in patterns with non-ASCII letters. RE2's \b only knows ASCII word characters, so it
 * would never match next to such a letter.
 */
function withUnicodeWordBoundaries(pattern: string): string {
  if (!NON_ASCII_LETTER.test(pattern)) return pattern;
  return pattern.replace(/\\./gs, (sequence, at: number) => {
    if (sequence !== "\\b") return sequence;
    const isStart = /^[\p{L}\d([]|^\\[wdp]/u.test(pattern.slice(at + 2));
    return isStart ? `(?:^|${NON_WORD_CHARACTER})` : `(?:$|${NON_WORD_CHARACTER})`;
  });
}
