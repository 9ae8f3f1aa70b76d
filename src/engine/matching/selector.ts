import { COUNT_FIELD, type Logic } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Style } from "../../model/config/style.js";
import type { EventView } from "../../model/events/event.js";
import { Counter } from "./counter.js";
import { fitsEventPattern, spanOf } from "./event-pattern.js";
import { Rule, type RuleVerdict, traceRules } from "./rules.js";

/** The part of a filter that picks events. A route's inline conditions make one too. */
export type Selection = Pick<Filter, "event" | "sourceId" | "conditions" | "logic"> & {
  style?: Style;
};

export const EVERYTHING: Selection = { conditions: [], logic: "AND" };

export interface Verdict {
  matched: boolean;
  /** Set when the rules were not even looked at. */
  outOfScope?: "source" | "type";
  logic: Logic;
  rules: RuleVerdict[];
}

/** A compiled selection. Live traffic, tests and explanations all ask the same one. */
export class Selector {
  static readonly #made = new WeakMap<Selection, Selector>();

  readonly rules: readonly Rule[];
  /** The first is the one that the style shows. */
  readonly counters: readonly Counter[];
  readonly lateRules: readonly Rule[];
  /** The result of one rule that settles the matter. */
  readonly #decisive: boolean;

  static of(selection: Selection): Selector {
    const selector = Selector.#made.get(selection) ?? new Selector(selection);
    Selector.#made.set(selection, selector);
    return selector;
  }

  constructor(readonly selection: Selection) {
    const span = spanOf(selection.event);
    this.rules = selection.conditions.map((condition) => new Rule(condition, span));
    this.lateRules = this.rules.filter(({ isLate }) => isLate);
    const counters = this.rules.flatMap(({ counter }) => counter ?? []);
    this.counters =
      counters.length === 0 && showsCount(selection) ? [new Counter({ span })] : counters;
    // No rules let everything through, under either logic.
    this.#decisive = selection.logic === "OR" && this.rules.length > 0;
  }

  outOfScope(sourceId: string, type: string): Verdict["outOfScope"] {
    if ((this.selection.sourceId ?? sourceId) !== sourceId) return "source";
    return fitsEventPattern(this.selection.event, type) ? undefined : "type";
  }

  passes(event: EventView): boolean {
    return this.passesUncounted(event) ?? this.passesCounts(event);
  }

  /** All that can be said before the event is counted. Undefined when its counts or its memory decide. */
  passesUncounted(event: EventView): boolean | undefined {
    for (const rule of this.rules) {
      if (!rule.isLate && rule.passes(event) === this.#decisive) return this.#decisive;
    }
    return this.lateRules.length > 0 ? undefined : !this.#decisive;
  }

  /** The rest of the verdict, where `passesUncounted` left it open. */
  passesCounts(event: EventView): boolean {
    const isSettled = this.lateRules.some((rule) => rule.passes(event) === this.#decisive);
    return isSettled === this.#decisive;
  }

  judge(sourceId: string, event: EventView): Verdict {
    const { logic } = this.selection;
    const outOfScope = this.outOfScope(sourceId, event.type);
    if (outOfScope) return { matched: false, outOfScope, logic, rules: [] };
    const rules = traceRules(this.rules, event);
    const isSettled = rules.some(({ passed }) => passed === this.#decisive);
    return { matched: isSettled === this.#decisive, logic, rules };
  }
}

export function showsCount({ style }: Pick<Selection, "style">): boolean {
  const texts = [style?.title, style?.text, ...(style?.fields ?? [])];
  return texts.some((text) => text?.includes(COUNT_FIELD));
}
