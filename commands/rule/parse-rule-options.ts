import { termsIn } from "../../src/config/validation/typed/fields.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { ruleWarningFor } from "../../src/features/explain/rule-warnings.js";
import { readTypedRule } from "../../src/features/explain/typed/rule.js";
import { parseInput } from "../../src/lib/errors.js";
import { type Condition, conditionSchema } from "../../src/model/config/condition.js";
import type { Filter } from "../../src/model/config/filter.js";
import { code } from "../parts/format.js";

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
  const rule = readTypedRule(typed, vocabulary, termsIn(workspace, filter));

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
