import { termsIn } from "../../src/config/validation/typed/fields.js";
import { readRule } from "../../src/config/validation/typed/rules.js";
import { isQuoted, readNumber } from "../../src/config/validation/typed/values.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { toList } from "../../src/engine/matching/values.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { ruleWarningFor } from "../../src/features/explain/rule-warnings.js";
import { checkFieldSpelling, checkValueKind } from "../../src/features/explain/spelling.js";
import { parseInput } from "../../src/lib/errors.js";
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
/** A list as JSON has it. A clan tag such as [RU] has no quotes. */
const BRACKETED = /^\s*\[\s*(["“].*["”])\s*\]\s*$/;

export interface TypedRule {
  /** As the catalog will store it. */
  rule: Condition;
  /** How it was read, and why it may not be what was meant, for the filter that then has it. */
  remarks(filter: Filter): string[];
}

/** Reads a rule from chat, and checks it against the events that the filter has seen. */
export async function readTyped(
  { workspace, records }: Context,
  filter: Filter,
  options: Readonly<Record<string, unknown>>,
): Promise<TypedRule> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const typed = parseInput(conditionSchema, Object.fromEntries(given));
  const vocabulary = await records.vocabulary(filter);
  const terms = termsIn(workspace, filter);
  const meant = asMeant(typed, vocabulary.valuesOf(readRule(typed, terms).field));
  const rule = readRule(meant, terms);
  for (const field of [rule.field, ...toList(rule.per)])
    checkFieldSpelling(vocabulary, String(field));
  checkValueKind(vocabulary, rule);

  const isRead = (["field", "operator", "value"] as const).some(
    (part) => rule[part] !== options[part],
  );
  return {
    rule,
    remarks(saved) {
      const doubt = ruleWarningFor(rule, saved, vocabulary);
      return [
        isRead && `I read it as ${code(describeCondition(rule))}.`,
        rule.operator !== typed.operator &&
          rule.operator.endsWith("_any") &&
          `Commas part words here, so this is \`${rule.operator}\`. For one phrase, put it in quotes.`,
        rule.operator === "matches" &&
          rule.value !== typed.value &&
          "`\\b` knows only Latin letters, so I spelled it out. For plain words, `contains_any` is simpler.",
        doubt !== undefined && `🤔 ${escapeMarkdown(doubt)}`,
      ].filter((remark) => remark !== false);
    },
  };
}

/** What only chat can tell: a sign or a unit around a number that events have as one, and lists. */
function asMeant(typed: Condition, seen: readonly unknown[]): Condition {
  if (typeof typed.value !== "string") return typed;
  const { operator } = typed;
  const isNumeric = seen.length > 0 && seen.every((it) => typeof it === "number");
  const [, sign = "", amount] = /^\s*([<>]=?|[≥≤])\s*(.+)/.exec(typed.value) ?? [];
  const signed = SIGNS[sign];
  if (signed && (operator === signed || (isNumeric && operator === "equals")))
    return { ...typed, operator: signed, value: amount };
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
