import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { EventView } from "../../model/events/event.js";
import { foldCase } from "./case-fold.js";
import type { Rule } from "./rules.js";
import type { Selector } from "./selector.js";

interface Candidate {
  index: number;
  selector: Selector;
}

/** The candidates that each require the same field to equal some text, indexed by that text. */
interface FieldIndex<Item> {
  /** Any one rule on the field, used only to read the field from an event. */
  reader: Rule;
  all: Item[];
  byText: Map<string, Item[]>;
}

/**
 * An index that skips the filters whose `equals` rule names another value, such as another weapon
 * or player. It is only an optimisation: every candidate that it returns must still be evaluated.
 */
export class Shortlist<Item extends Candidate> {
  readonly #unindexed: Item[] = [];
  readonly #indexByField = new Map<string, FieldIndex<Item>>();

  constructor(candidates: readonly Item[]) {
    for (const candidate of candidates) {
      const rule = indexableRuleOf(candidate.selector);
      if (rule) this.#add(candidate, rule);
      else this.#unindexed.push(candidate);
    }
  }

  /** Every candidate that can match the event, and some that will not, in their original order. */
  for(event: EventView): readonly Item[] {
    const lists = [this.#unindexed];
    for (const { reader, all, byText } of this.#indexByField.values()) {
      const actual = reader.read(event);
      chargeCpu(10 + (typeof actual === "string" ? actual.length : 0));
      lists.push(typeof actual === "string" ? (byText.get(foldCase(actual)) ?? []) : all);
    }
    const nonEmpty = lists.filter((list) => list.length > 0);
    return nonEmpty.length > 1
      ? nonEmpty.flat().sort((a, b) => a.index - b.index)
      : (nonEmpty[0] ?? []);
  }

  #add(candidate: Item, rule: Rule): void {
    const { field, value } = rule.condition;
    const fieldIndex: FieldIndex<Item> = this.#indexByField.get(field) ?? {
      reader: rule,
      all: [],
      byText: new Map(),
    };
    this.#indexByField.set(field, fieldIndex);
    const text = foldCase(String(value));
    const sameText = fieldIndex.byText.get(text) ?? [];
    fieldIndex.byText.set(text, sameText);
    sameText.push(candidate);
    fieldIndex.all.push(candidate);
  }
}

function indexableRuleOf({ selection, rules }: Selector): Rule | undefined {
  if (selection.logic === "OR") return undefined;
  return rules.find(
    ({ isLate, condition: { operator, value } }) =>
      !isLate && operator === "equals" && typeof value === "string",
  );
}
