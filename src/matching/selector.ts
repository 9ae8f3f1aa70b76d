import { COUNT_FIELD, type Logic } from "../model/condition.js";
import type { EventView } from "../model/event.js";
import type { Filter } from "../model/filter.js";
import type { Style } from "../model/style.js";
import { Counter } from "./counter.js";
import { fitsEventPattern } from "./event-pattern.js";
import { compileRule, type Rule, type RuleVerdict, rulesPass, traceRules } from "./rules.js";

/** The part of a filter that picks events. A route's inline conditions make one too. */
export type Selection = Pick<Filter, "event" | "sourceId" | "conditions" | "logic"> & {
  style?: Style;
};

export interface Verdict {
  matched: boolean;
  /** Set when the rules were not even looked at. */
  outOfScope?: "source" | "type";
  logic: Logic;
  rules: RuleVerdict[];
}

/** A compiled selection. Live traffic, tests and explanations all ask the same one. */
export class Selector {
  readonly rules: readonly Rule[];
  /** The first is the one that the style shows. */
  readonly counters: readonly Counter[];

  constructor(readonly selection: Selection) {
    this.rules = selection.conditions.map(compileRule);
    const counters = this.rules.flatMap(({ counter }) => counter ?? []);
    const showsCount = JSON.stringify(selection.style ?? {}).includes(COUNT_FIELD);
    this.counters = counters.length === 0 && showsCount ? [new Counter({})] : counters;
  }

  outOfScope(sourceId: string, type: string): Verdict["outOfScope"] {
    if ((this.selection.sourceId ?? sourceId) !== sourceId) return "source";
    return fitsEventPattern(this.selection.event, type) ? undefined : "type";
  }

  passes(event: EventView): boolean {
    return rulesPass(this.rules, this.selection.logic, event);
  }

  judge(sourceId: string, event: EventView): Verdict {
    const { logic } = this.selection;
    const outOfScope = this.outOfScope(sourceId, event.type);
    if (outOfScope) return { matched: false, outOfScope, logic, rules: [] };
    return { matched: this.passes(event), logic, rules: traceRules(this.rules, event) };
  }
}
