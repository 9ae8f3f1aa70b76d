import { isDeepStrictEqual } from "node:util";
import { compilePath } from "../matching/paths.js";
import { compileRule } from "../matching/rules.js";
import type { Condition } from "../model/condition.js";
import { formatDuration } from "../model/duration.js";
import { parseInput, UserError, within } from "../model/errors.js";
import { type Filter, filterSchema } from "../model/filter.js";
import type { Style } from "../model/style.js";
import { checkTemplate } from "../rendering/template.js";
import type { KindRules, Policy } from "./kind.js";

export const filterRules: KindRules<Filter> = {
  noun: "filter",
  idPrefix: "flt",
  limit: 500,
  uniqueNames: true,

  check(input, { policy, previous }) {
    const fields = parseInput(filterSchema, input);
    checkConditions("conditions", fields.conditions, policy, previous?.conditions);
    checkStyle(fields.style);
    return fields;
  },

  references: (filter) => [["sources", filter.sourceId]],
};

export function checkConditions(
  key: string,
  conditions: readonly Condition[],
  policy: Policy,
  earlier: readonly Condition[] = [],
): void {
  conditions.forEach((condition, index) => {
    const { counter } = within([key, index], () => compileRule(condition));
    // A rule from before RETENTION was lowered must not block every other edit.
    const isNew = !earlier.some((other) => isDeepStrictEqual(other, condition));
    if (counter && isNew && counter.windowMs > policy.RETENTION) {
      throw new UserError(
        `A window of ${formatDuration(counter.windowMs)} cannot be counted: events are kept for ${formatDuration(policy.RETENTION)}. Shorten it, or have the operator raise RETENTION.`,
        "INVALID_CONDITION",
        [key, index, "since"],
      );
    }
  });
}

function checkStyle({ title = "", text = "", fields = [] }: Style): void {
  within(["style", "title"], () => checkTemplate(title));
  within(["style", "text"], () => checkTemplate(text));
  within(["style", "fields"], () => fields.map(compilePath));
}
