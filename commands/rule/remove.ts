import { lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { filter } from "../parts/common-options.js";
import { bold, code } from "../parts/format.js";
import { revealedContentLine } from "../parts/sensitive-content.js";
import { findRule, rule } from "./options.js";
import { rulesChanged } from "./rules-changed.js";

export const remove = subcommand({
  name: "remove",
  description: "Remove a rule from a filter",
  options: { filter, rule },
  async run(context, args) {
    const before = context.workspace;
    const { filter, removed } = await context.change((draft) => {
      const current = lookUp(draft.workspace, "filters", args.filter);
      const removed = findRule(current, args.rule);
      const conditions = current.conditions.filter((condition) => condition !== removed);
      return { removed, filter: draft.update("filters", current.id, { conditions }) };
    });
    const result = `Removed ${code(describeCondition(removed))} from ${bold(filter.name)}.`;
    return rulesChanged(
      context,
      filter,
      result,
      revealedContentLine(before, context.workspace, filter.id),
    );
  },
});
