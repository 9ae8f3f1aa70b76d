import { COUNT_FIELD, type Logic } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Style } from "../../model/config/style.js";
import type { EventView } from "../../model/events/event.js";
import { Counter } from "./counter.js";
import { canonicalTypeList, matchesEventPattern } from "./event-pattern.js";
import { Rule, type RuleVerdict, traceRules } from "./rules.js";

/** The part of a filter that selects events. A route's inline conditions form a selection too. */
export type Selection = Pick<Filter, "event" | "sourceId" | "conditions" | "logic" | "updateBy"> & {
  style?: Style;
};

export const MATCH_ALL: Selection = { conditions: [], logic: "AND" };

/** Whether an event matches a selection, with the result of each rule. */
export interface SelectorVerdict {
  matched: boolean;
  /** Set when the event's source or type already ruled it out, so that no rule was evaluated. */
  outOfScope?: "source" | "type";
  logic: Logic;
  rules: RuleVerdict[];
}

/** A compiled selection. Live traffic, tests and explanations share it, so they cannot disagree. */
export class Selector {
  static readonly #compiled = new WeakMap<Selection, Selector>();

  readonly rules: readonly Rule[];
  /** The counters that the selection needs. A style shows the count of the first. */
  readonly counters: readonly Counter[];
  /** The rules that can be evaluated only in the commit. See `Rule.isLate`. */
  readonly lateRules: readonly Rule[];
  /** The result of a single rule that decides the whole selection: true for OR, false for AND. */
  readonly #shortCircuitOn: boolean;

  static of(selection: Selection): Selector {
    const selector = Selector.#compiled.get(selection) ?? new Selector(selection);
    Selector.#compiled.set(selection, selector);
    return selector;
  }

  constructor(readonly selection: Selection) {
    const span = canonicalTypeList(selection.event);
    this.rules = selection.conditions.map((condition) => new Rule(condition, span));
    this.lateRules = this.rules.filter(({ isLate }) => isLate);
    const counters = this.rules.flatMap(({ counter }) => counter ?? []);
    this.counters =
      counters.length === 0 && showsCount(selection) ? [new Counter({ span })] : counters;
    // A selection without rules matches every event, under OR as well as AND.
    this.#shortCircuitOn = selection.logic === "OR" && this.rules.length > 0;
  }

  outOfScope(sourceId: string, type: string): SelectorVerdict["outOfScope"] {
    if ((this.selection.sourceId ?? sourceId) !== sourceId) return "source";
    return matchesEventPattern(this.selection.event, type) ? undefined : "type";
  }

  passes(event: EventView): boolean {
    return this.passesEarlyRules(event) ?? this.passesLateRules(event);
  }

  /**
   * Evaluates the rules that need neither counts nor provider state. Undefined when the result
   * depends on the late rules.
   */
  passesEarlyRules(event: EventView): boolean | undefined {
    for (const rule of this.rules) {
      if (!rule.isLate && rule.passes(event) === this.#shortCircuitOn) return this.#shortCircuitOn;
    }
    return this.lateRules.length > 0 ? undefined : !this.#shortCircuitOn;
  }

  /** Evaluates the late rules, for an event for which `passesEarlyRules` returned undefined. */
  passesLateRules(event: EventView): boolean {
    const isShortCircuited = this.lateRules.some(
      (rule) => rule.passes(event) === this.#shortCircuitOn,
    );
    return isShortCircuited === this.#shortCircuitOn;
  }

  /**
   * Evaluates every rule without short-circuiting, to show a user why an event did or didn't match.
   */
  explain(sourceId: string, event: EventView): SelectorVerdict {
    const { logic } = this.selection;
    const outOfScope = this.outOfScope(sourceId, event.type);
    if (outOfScope) return { matched: false, outOfScope, logic, rules: [] };
    const rules = traceRules(this.rules, event);
    const isShortCircuited = rules.some(({ passed }) => passed === this.#shortCircuitOn);
    return { matched: isShortCircuited === this.#shortCircuitOn, logic, rules };
  }
}

/**
 * Whether the style mentions the count field, so that events must be counted even with no rule on
 * it.
 */
export function showsCount({ style }: Pick<Selection, "style">): boolean {
  const texts = [style?.title, style?.text, ...(style?.fields ?? [])];
  return texts.some((text) => text?.includes(COUNT_FIELD));
}
