import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { EventView } from "../../model/events/event.js";
import { foldCase } from "./case-fold.js";
import type { Rule } from "./rules.js";
import type { Selector } from "./selector.js";

interface Candidate {
  index: number;
  selector: Selector;
}

/** The candidates that each need one field to be some text. */
interface Gate<Item> {
  reader: Rule;
  all: Item[];
  byText: Map<string, Item[]>;
}

/** Spares an event the filters that ask for another weapon, player or the like. It decides nothing. */
export class Shortlist<Item extends Candidate> {
  readonly #ungated: Item[] = [];
  readonly #gates = new Map<string, Gate<Item>>();

  constructor(candidates: readonly Item[]) {
    for (const candidate of candidates) {
      const rule = gateOf(candidate.selector);
      if (rule) this.#add(candidate, rule);
      else this.#ungated.push(candidate);
    }
  }

  /** All that can pass, and some that will not, in their order. */
  for(event: EventView): readonly Item[] {
    const lists = [this.#ungated];
    for (const { reader, all, byText } of this.#gates.values()) {
      const actual = reader.read(event);
      chargeCpu(10 + (typeof actual === "string" ? actual.length : 0));
      lists.push(typeof actual === "string" ? (byText.get(foldCase(actual)) ?? []) : all);
    }
    const filled = lists.filter((list) => list.length > 0);
    return filled.length > 1 ? filled.flat().sort((a, b) => a.index - b.index) : (filled[0] ?? []);
  }

  #add(candidate: Item, rule: Rule): void {
    const { field, value } = rule.condition;
    const gate: Gate<Item> = this.#gates.get(field) ?? { reader: rule, all: [], byText: new Map() };
    this.#gates.set(field, gate);
    const text = foldCase(String(value));
    const alike = gate.byText.get(text) ?? [];
    gate.byText.set(text, alike);
    alike.push(candidate);
    gate.all.push(candidate);
  }
}

function gateOf({ selection, rules }: Selector): Rule | undefined {
  if (selection.logic === "OR") return undefined;
  return rules.find(
    ({ isLate, condition: { operator, value } }) =>
      !isLate && operator === "equals" && typeof value === "string",
  );
}
