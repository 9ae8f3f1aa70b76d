import { checkSchema } from "../../engine/matching/json-schema.js";
import { compilePath } from "../../engine/matching/paths.js";
import { compileRule } from "../../engine/matching/rules.js";
import { checkTemplate, compileCost } from "../../engine/rendering/template.js";
import { within } from "../../lib/errors.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Condition } from "../../model/config/condition.js";
import type { PayloadSchema } from "../../model/config/payload-schema.js";
import type { Style } from "../../model/config/style.js";
import { listLengthOf } from "./measure.js";
import { stepsOf } from "./pattern-steps.js";

export interface RuleWithPath {
  path: PropertyKey[];
  condition: Condition;
}

export const COMPILE_JOBS = {
  /** Throws for the first rule or template that does not compile. */
  compile(rules: readonly RuleWithPath[], { title = "", text = "", fields = [] }: Style): void {
    for (const { condition } of rules) chargeCpu(compileCostOfRule(condition));
    chargeCpu(compileCost(title) + compileCost(text));

    for (const { path, condition } of rules) within(path, () => compileRule(condition));
    if (title) within(["style", "title"], () => checkTemplate(title));
    if (text) within(["style", "text"], () => checkTemplate(text));
    within(["style", "fields"], () => fields.map(compilePath));
  },

  checkSchema: (schema: PayloadSchema["jsonSchema"]) =>
    within(["jsonSchema"], () => checkSchema(schema)),
};

function compileCostOfRule(condition: Condition): number {
  const { operator, value, ignoreCase } = condition;
  if (operator !== "matches")
    return listLengthOf(condition) * (operator.endsWith("cidr") ? 1000 : 100);
  return 2000 * stepsOf(String(value), ignoreCase);
}
