import { lookUp } from "../../src/config/validation/kinds.js";
import { ruleAsInput } from "../../src/config/validation/typed/rules.js";
import { flag } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { filter } from "../parts/common-options.js";
import { requireAnyOption } from "../parts/edits.js";
import { bold, code } from "../parts/format.js";
import { findRule, operator, rule, value } from "./options.js";
import { parseRuleOptions } from "./parse-rule-options.js";
import { putRule } from "./put-rule.js";
import { rulesChanged } from "./rules-changed.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a rule's operator or value",
  options: {
    filter,
    rule,
    operator,
    value,
    "ignore-case": flag("Compare text in any letter case"),
  },
  async run(context, { filter: typedFilter, rule: typedRule, ...args }) {
    requireAnyOption(args);
    const target = lookUp(context.workspace, "filters", typedFilter);
    const old = findRule(target, typedRule);
    const kept = ruleAsInput(old);
    const { rule, remarks } = await parseRuleOptions(context, target, {
      ...kept,
      operator: args.operator ?? kept.operator,
      value: args.value ?? kept.value,
      ignoreCase: args["ignore-case"] ?? kept.ignoreCase,
    });
    const filter = await putRule(context, target.id, rule, old);
    const result = `Changed ${code(describeCondition(old))} in ${bold(filter.name)}.`;
    return rulesChanged(context, filter, result, ...remarks(filter));
  },
});
