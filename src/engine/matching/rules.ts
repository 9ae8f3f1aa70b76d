import { UserError } from "../../lib/errors.js";
import { type Json, textOf } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { COUNT_FIELD, type Condition, isRememberedField } from "../../model/config/condition.js";
import { AnyOf, type ContextFields, type EventView } from "../../model/events/event.js";
import { Counter, isCountField } from "./counter.js";
import { OPERATOR_SPECS, type Test } from "./operators.js";
import { compilePath, type PathReader } from "./paths.js";

/** A verdict quotes its field, and a filter may have fifty on one of megabytes. */
const LONGEST_QUOTE = 1000;

export interface RuleVerdict {
  condition: Condition;
  actual: Json | undefined;
  passed: boolean;
}

/** A condition that compiles itself on first use, so a large configuration does so bit by bit. */
export class Rule {
  readonly counter: Counter | undefined;
  /** Its field is known only in the commit, where counts and memory are exact. */
  readonly isLate: boolean;
  #read: PathReader | undefined;
  #test: Test | undefined;

  /** `span` is its filter's list of types, if it has one. */
  constructor(
    readonly condition: Condition,
    span?: string,
  ) {
    this.counter = isCountField(condition.field) ? new Counter({ ...condition, span }) : undefined;
    this.isLate = this.counter !== undefined || isRememberedField(condition.field);
  }

  read(event: EventView): Json | undefined {
    if (this.counter) return this.counter.read(event);
    this.#read ??= compilePath(this.condition.field);
    return this.#read(event);
  }

  accepts(actual: Json | undefined, contextFields?: ContextFields): boolean {
    const test = this.#test ?? this.#compile();
    chargeCpu(costOf(actual));
    const holds =
      actual instanceof AnyOf
        ? actual.some((value) => test(value, contextFields))
        : actual !== undefined && test(actual, contextFields);
    return holds !== this.#isNegated;
  }

  passes(event: EventView): boolean {
    return this.accepts(this.read(event), event.contextFields);
  }

  get #isNegated(): boolean {
    return OPERATOR_SPECS[this.condition.operator].negated === true;
  }

  /** It is paid for afterwards: a try that gives up here has still come one rule further. */
  #compile(): Test {
    const { operator, value } = this.condition;
    this.#test = OPERATOR_SPECS[operator].compile(this.condition);
    chargeCpu(operator === "matches" ? 25_000 : 500 + 10 * String(value).length);
    return this.#test;
  }
}

/** Throws a `UserError` for a condition that could never be evaluated. */
export function compileRule(condition: Condition): Rule {
  const rule = new Rule(condition);
  rule.accepts(undefined);
  if (!rule.counter && (condition.since ?? condition.per) !== undefined) {
    throw new UserError(
      `"since" and "per" go with the field ${COUNT_FIELD} only. Leave them out.`,
      "INVALID_CONDITION",
    );
  }
  compilePath(condition.field);
  return rule;
}

export function traceRules(rules: readonly Rule[], event: EventView): RuleVerdict[] {
  chargeCpu(50 * rules.length);
  return rules.map((rule) => {
    const actual = rule.read(event);
    return {
      condition: rule.condition,
      actual: quote(actual),
      passed: rule.accepts(actual, event.contextFields),
    };
  });
}

function costOf(actual: Json | undefined): number {
  if (typeof actual === "string") return 10 + actual.length;
  return Array.isArray(actual) ? 10 + 20 * actual.length : 10;
}

const quotes = new WeakMap<object, Json>();

function quote(actual: Json | undefined): Json | undefined {
  if (typeof actual === "string") return shorten(actual) ?? actual;
  if (typeof actual !== "object" || actual === null) return actual;
  if (actual instanceof AnyOf) return Array.from(actual, (value) => quote(value) ?? null);
  const quoted = quotes.get(actual) ?? shorten(textOf(actual)) ?? actual;
  quotes.set(actual, quoted);
  return quoted;
}

function shorten(text: string): string | undefined {
  return text.length > LONGEST_QUOTE
    ? `${text.slice(0, LONGEST_QUOTE).toWellFormed()}…`
    : undefined;
}
