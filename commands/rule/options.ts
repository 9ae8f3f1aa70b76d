import { lookUp } from "../../src/config/validation/kinds.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { OPERATOR_SPECS } from "../../src/engine/matching/operators.js";
import { clip } from "../../src/engine/rendering/limits.js";
import { UserError } from "../../src/lib/errors.js";
import { plural } from "../../src/lib/text.js";
import { type Condition, OPERATORS } from "../../src/model/config/condition.js";
import type { Filter } from "../../src/model/config/filter.js";
import { listSuggestions, vocabularyFor } from "../parts/common-options.js";

// A suggestion's value is the rule's text instead of its number, because the number shifts if
// another admin edits the filter in the meantime.
const ruleText = (condition: Condition): string => clip(describeCondition(condition), 100);

const suggestRules: Suggest = ({ workspace }, _typed, others) =>
  lookUp(workspace, "filters", others.filter ?? "").conditions.map((condition, index) => ({
    name: `${index + 1}. ${ruleText(condition)}`,
    value: ruleText(condition),
  }));

const suggestValues: Suggest = async (context, _typed, others) => {
  if (others.operator?.includes("in_list")) return context.workspace.lists.map(({ name }) => name);
  const edited =
    others.rule && findRule(lookUp(context.workspace, "filters", others.filter ?? ""), others.rule);
  return (await vocabularyFor(context, others)).commonValues(
    edited ? edited.field : (others.field ?? ""),
  );
};

export const rule = required(text("The rule, its number or its field", suggestRules));

export const operator = text("How to compare", () =>
  OPERATORS.map((value) => ({ name: `${value}: ${OPERATOR_SPECS[value].holds}`, value })),
);

export const value = text(
  "What to compare with; commas for a list",
  listSuggestions(suggestValues),
);

/** Finds a filter's rule by its text, its field or its number, or throws. */
export function findRule({ name, conditions }: Filter, given: string): Condition {
  const typed = given.trim();
  const byNumber = conditions[Number(/^(\d+)(\.|$)/.exec(typed)?.[1]) - 1];
  const byText = conditions.filter((each) => ruleText(each) === typed || each.field === typed);
  const found = byText.length === 1 ? byText[0] : byNumber;
  if (found) return found;
  throw new UserError(
    byText.length > 1
      ? `${byText.length} rules fit "${typed}". Give the rule's number from /relay filter show.`
      : `"${name}" has ${plural(conditions.length, "rule")}, and none is "${typed}". Pick one from the list.`,
  );
}
