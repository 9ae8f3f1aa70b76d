import { isDeepStrictEqual } from "node:util";
import { OPERATOR_SPECS } from "../../../engine/matching/operators.js";
import { toList } from "../../../engine/matching/values.js";
import type { Condition } from "../../../model/config/condition.js";
import type { Terms } from "../../../providers/labels.js";
import { readField } from "./fields.js";
import { idIn, isQuoted, readCircle, readNumber, readText } from "./values.js";

const NOT_IN_A_WORD = String.raw`[^\pL\pN_]`;
const FOREIGN_LETTER = /(?!\p{ASCII})\p{L}/u;

/** Reads new rules as people mean them. One that is stored already keeps its meaning. */
export function readRules(
  given: readonly Condition[],
  stored: readonly Condition[] | undefined,
  terms: () => Terms,
): Condition[] {
  return given.map((rule) =>
    stored?.some((old) => isDeepStrictEqual(old, rule)) ? rule : readRule(rule, terms()),
  );
}

export function readRule(rule: Condition, terms: Terms): Condition {
  const field = readField(rule.field, terms);
  const per = toList(rule.per).map((each) => readField(String(each), terms));
  const isPerRead = !isDeepStrictEqual(per, toList(rule.per));
  return {
    ...rule,
    field,
    ...(rule.value !== undefined && { value: readValue({ ...rule, field }) }),
    ...(isPerRead && { per }),
  };
}

/** What to write so that a stored rule is read as itself: quotes that are meant go into quotes. */
export function asTyped(rule: Condition): Condition {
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
      ? value.map((item) => (typeof item === "string" ? idIn(item) : item))
      : value;
  if (typeof value !== "string") return value;
  if (takes === "number") return readNumber(value, field);
  if (takes === "circle") return readCircle(value);
  if (takes === "pattern") return withWordEdges(value);
  return takes === "list" ? readList(value) : readText(value);
}

/** Quotes can hold a comma in an item. Text that needs no reading stays text. */
export function readList(typed: string): string | string[] {
  const items = typed.match(/\s*["“„«][^"“”»]*["“”»]\s*(?=,|$)|[^,，]+/gu) ?? [];
  const read = items.map((item) => readText(item.trim())).filter((item) => item !== "");
  return isDeepStrictEqual(read, toList(typed)) ? typed : read;
}

/** RE2's \b knows only Latin letters, and would never match beside another script's. */
function withWordEdges(pattern: string): string {
  if (!FOREIGN_LETTER.test(pattern)) return pattern;
  return pattern.replace(/\\./gs, (sequence, at: number) => {
    if (sequence !== "\\b") return sequence;
    const isStart = /^[\p{L}\d([]|^\\[wdp]/u.test(pattern.slice(at + 2));
    return isStart ? `(?:^|${NOT_IN_A_WORD})` : `(?:$|${NOT_IN_A_WORD})`;
  });
}
