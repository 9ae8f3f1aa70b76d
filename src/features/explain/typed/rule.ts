import { readRule } from "../../../config/validation/typed/rules.js";
import { isQuoted, readNumber } from "../../../config/validation/typed/values.js";
import { fieldOf } from "../../../engine/matching/paths.js";
import { timeRuleObjection } from "../../../engine/matching/rules.js";
import { toList } from "../../../engine/matching/values.js";
import { UserError, within } from "../../../lib/errors.js";
import type { Condition } from "../../../model/config/condition.js";
import type { KnownFields } from "../../../providers/labels.js";
import { checkFieldSpelling, checkValueKind } from "../spelling.js";
import type { Vocabulary } from "../vocabulary.js";

const SIGNS: Record<string, Condition["operator"]> = {
  ">": "gt",
  ">=": "gte",
  "≥": "gte",
  "<": "lt",
  "<=": "lte",
  "≤": "lte",
};
/**
 * Matches a JSON-style list such as ["a", "b"]. A clan tag such as [RU] has no quotes, and so does
 * not match.
 */
const BRACKETED = /^\s*\[\s*(["“].*["”])\s*\]\s*$/;

/** Returns the rule that a person meant. Throws if it is misspelt, or can never match. */
export function readTypedRule(
  typed: Condition,
  vocabulary: Vocabulary,
  terms: KnownFields,
): Condition {
  const corrected = inferIntent(typed, vocabulary.valuesOf(readRule(typed, terms).field));
  const rule = readRule(corrected, terms);
  const isInPayload = vocabulary.recent.some((event) => fieldOf(event, rule.field) !== undefined);
  const objection = !isInPayload && timeRuleObjection(rule);
  if (objection) throw new UserError(objection, "INVALID_CONDITION", ["field"]);
  within(["field"], () => checkFieldSpelling(vocabulary, rule.field));
  for (const field of toList(rule.per))
    within(["per"], () => checkFieldSpelling(vocabulary, String(field)));
  within(["value"], () => checkValueKind(vocabulary, rule));
  return rule;
}

/**
 * Applies the corrections that are made only for a person who types a rule:
 *
 * A comparison sign in the value becomes the operator ("equals >100" becomes "gt 100"), and a unit
 * is dropped, where past events show that the field is numeric. A list loses its brackets, and
 * `contains` with several items becomes `contains_any`.
 */
function inferIntent(typed: Condition, seenValues: readonly unknown[]): Condition {
  if (typeof typed.value !== "string") return typed;
  const { operator } = typed;
  const isNumeric = seenValues.length > 0 && seenValues.every((it) => typeof it === "number");
  const [, sign = "", amount] = /^\s*([<>]=?|[≥≤])\s*(.+)/.exec(typed.value) ?? [];
  const signOperator = SIGNS[sign];
  if (signOperator && (operator === signOperator || (isNumeric && operator === "equals")))
    return { ...typed, operator: signOperator, value: amount };
  if (isNumeric && /^(not_)?equals$/.test(operator))
    return { ...typed, value: readNumber(typed.value, typed.field) };
  if (!/^(not_)?(in|contains|contains_any)$/.test(operator)) return typed;

  const value = typed.value.replace(BRACKETED, "$1").replace(/(["”])\s+(["“])/g, "$1, $2");
  const isOnePhrase = toList(value).length < 2 || (isQuoted(value) && !/["”],\s*["“]/.test(value));
  if (!operator.endsWith("contains")) return { ...typed, value };
  if (isOnePhrase) return typed;
  return {
    ...typed,
    value,
    operator: operator === "contains" ? "contains_any" : "not_contains_any",
  };
}
