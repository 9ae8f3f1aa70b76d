import { UserError } from "../../lib/errors.js";
import { type Json, textOf } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import {
  COUNT_FIELD,
  type Condition,
  isStateField,
  TIME_FIELD,
} from "../../model/config/condition.js";
import { AnyOf, type ContextFields, type EventView } from "../../model/events/event.js";
import { Counter, isCountField } from "./counter.js";
import { OPERATOR_SPECS, type ValueTest } from "./operators.js";
import { compilePath, type PathReader } from "./paths.js";

/**
 * A verdict quotes the field's value, and a filter may have fifty rules on a field of megabytes.
 */
const MAX_QUOTE_LENGTH = 1000;

export interface RuleVerdict {
  condition: Condition;
  /** The field's value in the event, shortened if long. Undefined when the field is missing. */
  actual: Json | undefined;
  passed: boolean;
}

/**
 * A condition that is compiled on first use, which spreads out the cost of a large configuration.
 */
export class Rule {
  readonly counter: Counter | undefined;
  /**
   * Whether the rule reads a count or provider state. Those are exact only in the commit, so the
   * rule is evaluated there, after the other rules.
   */
  readonly isLate: boolean;
  #read: PathReader | undefined;
  #test: ValueTest | undefined;

  /** `span` is the filter's list of event types, if it has several. They are counted together. */
  constructor(
    readonly condition: Condition,
    span?: string,
  ) {
    this.counter = isCountField(condition.field) ? new Counter({ ...condition, span }) : undefined;
    this.isLate = this.counter !== undefined || isStateField(condition.field);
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

  /**
   * Charges after compiling, so that an attempt that runs out of CPU budget here still leaves one
   * more rule compiled for the next.
   */
  #compile(): ValueTest {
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

const PART_OF_TIME =
  /^event\.(time\.)?(hours?|minutes?|day|weekday|day_?of_?week|dow|date|month|year)$/i;

/**
 * Returns an error message if the rule is about the time in a way that can never match, unless the
 * payload has such a field of its own.
 */
export function timeRuleObjection({ field, operator, value }: Condition): string | undefined {
  const comparesTime =
    field === TIME_FIELD &&
    (OPERATOR_SPECS[operator].takes === "number" || /^\d+(:\d\d)?$/.test(String(value)));
  if (!comparesTime && !PART_OF_TIME.test(field)) return undefined;
  return `This rule on ${field} can never match. For hours and days, use the field ${TIME_FIELD} with the operator during, and a value such as Mon-Fri 22:00-07:00 Europe/Berlin. For a field of the payload itself, write payload.${field}.`;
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
  return text.length > MAX_QUOTE_LENGTH
    ? `${text.slice(0, MAX_QUOTE_LENGTH).toWellFormed()}…`
    : undefined;
}
