import { COUNT_FIELD, type Condition, type Logic } from "../model/condition.js";
import { UserError } from "../model/errors.js";
import type { EventView } from "../model/event.js";
import type { Json } from "../model/json.js";
import { Counter, isCountField } from "./counter.js";
import { OPERATOR_SPECS } from "./operators.js";
import { compilePath } from "./paths.js";

export interface Rule {
  condition: Condition;
  counter: Counter | undefined;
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
  const counter = isCountField(condition.field) ? new Counter(condition) : undefined;
  if (!counter && (condition.since ?? condition.per) !== undefined) {
    throw new UserError(
      `"since" and "per" go with the field ${COUNT_FIELD} only. Leave them out.`,
      "INVALID_CONDITION",
    );
  }
  return {
    condition,
    counter,
    read: counter ? (event) => counter.read(event) : compilePath(condition.field),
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
