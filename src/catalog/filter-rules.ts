import { compilePath } from "../matching/paths.js";
import { compileRule } from "../matching/rules.js";
import type { Condition } from "../model/condition.js";
import { parseInput, within } from "../model/errors.js";
import { type Filter, filterSchema } from "../model/filter.js";
import type { Style } from "../model/style.js";
import { checkTemplate } from "../rendering/template.js";
import type { KindRules } from "./kind.js";

export const filterRules: KindRules<Filter> = {
  noun: "filter",
  idPrefix: "flt",
  limit: 500,
  uniqueNames: true,

  check(input) {
    const fields = parseInput(filterSchema, input);
    checkConditions("conditions", fields.conditions);
    checkStyle(fields.style);
    return fields;
  },

  references: (filter) => [["sources", filter.sourceId]],
};

export function checkConditions(key: string, conditions: readonly Condition[]): void {
  conditions.forEach((condition, index) => {
    within([key, index], () => compileRule(condition));
  });
}

function checkStyle({ title = "", text = "", fields = [] }: Style): void {
  within(["style", "title"], () => checkTemplate(title));
  within(["style", "text"], () => checkTemplate(text));
  within(["style", "fields"], () => fields.map(compilePath));
}
