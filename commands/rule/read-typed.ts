import { termsIn } from "../../src/catalog/typed/fields.js";
import { readRule } from "../../src/catalog/typed/rules.js";
import { isQuoted, readNumber } from "../../src/catalog/typed/values.js";
import type { Context } from "../../src/discord/subcommand.js";
import { doubtAbout } from "../../src/explain/doubts.js";
import { checkFieldSpelling, checkValueKind } from "../../src/explain/spelling.js";
import { describeCondition } from "../../src/matching/describe.js";
import { toList } from "../../src/matching/values.js";
import { type Condition, conditionSchema } from "../../src/model/condition.js";
import { parseInput } from "../../src/model/errors.js";
import type { Filter } from "../../src/model/filter.js";
import { escapeMarkdown } from "../../src/rendering/escape.js";
import { code } from "../parts/format.js";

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
      const doubt = doubtAbout(rule, saved, vocabulary);
      return [
        isRead && `I read it as ${code(describeCondition(rule))}.`,
        rule.operator !== typed.operator &&
          `Commas part words here, so this is \`${rule.operator}\`. For one phrase, put it in quotes.`,
        rule.operator === "matches" &&
          rule.value !== typed.value &&
          "`\\b` knows only Latin letters, so I spelled it out. For plain words, `contains_any` is simpler.",
        doubt !== undefined && `🤔 ${escapeMarkdown(doubt)}`,
      ].filter((remark) => remark !== false);
    },
  };
}

/** What only chat can tell: a unit behind a number that events have as one, and words with commas. */
function asMeant(typed: Condition, seen: readonly unknown[]): Condition {
  const { operator, value } = typed;
  if (typeof value !== "string") return typed;
  if (
    /^(not_)?equals$/.test(operator) &&
    seen.length > 0 &&
    seen.every((it) => typeof it === "number")
  )
    return { ...typed, value: readNumber(value, typed.field) };
  const isOnePhrase = toList(value).length < 2 || (isQuoted(value) && !/["”],\s*["“]/.test(value));
  if (!/^(not_)?contains$/.test(operator) || isOnePhrase) return typed;
  return { ...typed, operator: operator === "contains" ? "contains_any" : "not_contains_any" };
}
