import { lookUp } from "../../src/catalog/kinds.js";
import { required, type Suggest, text } from "../../src/discord/options.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { describeCondition } from "../../src/matching/describe.js";
import type { Condition } from "../../src/model/condition.js";
import { UserError } from "../../src/model/errors.js";
import type { Filter } from "../../src/model/filter.js";
import { plural } from "../../src/model/text.js";
import { clip } from "../../src/rendering/limits.js";
import { filter } from "../parts/common-options.js";
import { bold, code } from "../parts/format.js";
import { rulesChanged } from "./rules-changed.js";

// A picked rule is named by its words: its number may shift if another admin edits meanwhile.
const wording = (condition: Condition): string => clip(describeCondition(condition), 100);

const suggestRules: Suggest = ({ workspace }, _typed, others) =>
  lookUp(workspace, "filters", others.filter ?? "").conditions.map((condition, index) => ({
    name: `${index + 1}. ${wording(condition)}`,
    value: wording(condition),
  }));

export const remove = subcommand({
  name: "remove",
  description: "Remove a rule from a filter",
  options: { filter, rule: required(text("The rule, its number or its field", suggestRules)) },
  async run(context, args) {
    const { filter, removed } = await context.change((draft) => {
      const current = lookUp(draft.workspace, "filters", args.filter);
      const removed = findRule(current, args.rule.trim());
      const conditions = current.conditions.filter((condition) => condition !== removed);
      return { removed, filter: draft.update("filters", current.id, { conditions }) };
    });
    const result = `Removed ${code(describeCondition(removed))} from ${bold(filter.name)}.`;
    return rulesChanged(context, filter, result);
  },
});

function findRule({ name, conditions }: Filter, typed: string): Condition {
  const numbered = conditions[Number(/^(\d+)(\.|$)/.exec(typed)?.[1]) - 1];
  const worded = conditions.filter((each) => wording(each) === typed || each.field === typed);
  const found = worded.length === 1 ? worded[0] : numbered;
  if (found) return found;
  throw new UserError(
    worded.length > 1
      ? `${worded.length} rules fit "${typed}". Give the rule's number from /relay filter show.`
      : `"${name}" has ${plural(conditions.length, "rule")}, and none is "${typed}". Pick one from the list.`,
  );
}
