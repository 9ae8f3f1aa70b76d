import { termsIn } from "../../src/config/validation/typed/fields.js";
import { readRule } from "../../src/config/validation/typed/rules.js";
import { isQuoted, readNumber } from "../../src/config/validation/typed/values.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { fieldOf } from "../../src/engine/matching/paths.js";
import { timeRuleObjection } from "../../src/engine/matching/rules.js";
import { toList } from "../../src/engine/matching/values.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { ruleWarningFor } from "../../src/features/explain/rule-warnings.js";
import { checkFieldSpelling, checkValueKind } from "../../src/features/explain/spelling.js";
import { parseInput, UserError } from "../../src/lib/errors.js";
import { type Condition, conditionSchema } from "../../src/model/config/condition.js";
import type { Filter } from "../../src/model/config/filter.js";
import { code } from "../parts/format.js";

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

export interface ParsedRule {
  /** The rule as the catalog will store it. */
  rule: Condition;
  /**
   * Returns reply lines that say how the input was interpreted, and why the rule may not do what
   * the user meant. `filter` is the saved filter that includes the rule.
   */
  remarks(filter: Filter): string[];
}

/** Parses a rule from a command's options, and checks it against the filter's past events. */
export async function parseRuleOptions(
  { workspace, records }: Context,
  filter: Filter,
  options: Readonly<Record<string, unknown>>,
): Promise<ParsedRule> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const typed = parseInput(conditionSchema, Object.fromEntries(given));
  const vocabulary = await records.vocabulary(filter);
  const terms = termsIn(workspace, filter);
  const corrected = inferIntent(typed, vocabulary.valuesOf(readRule(typed, terms).field));
  const rule = readRule(corrected, terms);
  const isInPayload = vocabulary.recent.some((event) => fieldOf(event, rule.field) !== undefined);
  const objection = !isInPayload && timeRuleObjection(rule);
  if (objection) throw new UserError(objection);
  for (const field of [rule.field, ...toList(rule.per)])
    checkFieldSpelling(vocabulary, String(field));
  checkValueKind(vocabulary, rule);

  const wasRewritten = (["field", "operator", "value"] as const).some(
    (part) => rule[part] !== options[part],
  );
  return {
    rule,
    remarks(saved) {
      const warning = ruleWarningFor(rule, saved, vocabulary);
      return [
        wasRewritten && `I read it as ${code(describeCondition(rule))}.`,
        rule.operator !== typed.operator &&
          rule.operator.endsWith("_any") &&
          `Commas separate words here, so this is \`${rule.operator}\`. For one phrase, put it in quotes.`,
        rule.operator === "matches" &&
          rule.value !== typed.value &&
          "`\\b` knows only Latin letters, so I spelled it out. For plain words, `contains_any` is simpler.",
        warning !== undefined && `🤔 ${escapeMarkdown(warning)}`,
      ].filter((remark) => remark !== false);
    },
  };
}

/**
 * Applies the corrections that only slash commands make:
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
