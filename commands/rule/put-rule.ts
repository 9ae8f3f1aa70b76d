import { isDeepStrictEqual } from "node:util";
import { getById } from "../../src/config/validation/kinds.js";
import { ruleAsInput } from "../../src/config/validation/typed/rules.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { UserError } from "../../src/lib/errors.js";
import type { Condition } from "../../src/model/config/condition.js";
import type { Filter } from "../../src/model/config/filter.js";

/** Saves a rule that is already parsed. The rule replaces `old` if given, or else is appended. */
export function putRule(
  context: Context,
  filterId: string,
  rule: Condition,
  old?: Condition,
): Promise<Filter> {
  return context.change((draft) => {
    const { name, conditions } = getById(draft.workspace, "filters", filterId);
    if (conditions.some((other) => isDeepStrictEqual(other, rule)))
      throw new UserError(`"${name}" has this rule already. See /relay filter show.`);
    const index = old
      ? conditions.findIndex((other) => isDeepStrictEqual(other, old))
      : conditions.length;
    if (index < 0)
      throw new UserError("That rule has been changed meanwhile. See /relay filter show.");
    return draft.update("filters", filterId, {
      conditions: conditions.toSpliced(index, 1, ruleAsInput(rule)),
    });
  });
}
