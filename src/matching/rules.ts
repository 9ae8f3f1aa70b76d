import type { Condition, Logic } from "../model/condition.js";
import type { EventView } from "../model/event.js";
import type { Json } from "../model/json.js";
import { OPERATOR_SPECS } from "./operators.js";
import { compilePath } from "./paths.js";

export interface Rule {
  condition: Condition;
  read(event: EventView): Json | undefined;
  accepts(actual: Json | undefined): boolean;
}

export interface RuleVerdict {
  condition: Condition;
  actual: Json | undefined;
  passed: boolean;
}

/** Throws a `UserError` for a condition that could never be evaluated. */
export function compileRule(condition: Condition): Rule {
  const { compile, negated = false } = OPERATOR_SPECS[condition.operator];
  const test = compile(condition);
  return {
    condition,
    read: compilePath(condition.field),
    accepts: (actual) => (actual !== undefined && test(actual)) !== negated,
  };
}

/** No rules let everything through, under either logic. */
export function rulesPass(rules: readonly Rule[], logic: Logic, event: EventView): boolean {
  const decisive = logic === "OR";
  for (const rule of rules) {
    if (rule.accepts(rule.read(event)) === decisive) return decisive;
  }
  return !decisive || rules.length === 0;
}

export function traceRules(rules: readonly Rule[], event: EventView): RuleVerdict[] {
  return rules.map((rule) => {
    const actual = rule.read(event);
    return { condition: rule.condition, actual, passed: rule.accepts(actual) };
  });
}
