import { foldForSearch } from "../engine/matching/case-fold.js";
import type { Json } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { parseEvent } from "./parse-event.js";

/** The CPU budget that folding costs per value, and per character. */
const FOLDING_COST = { value: 40, character: 10 };

/**
 * For each payload, whether one of its values contains one of the terms, which must be folded with
 * `foldForSearch`. The names of fields are not searched.
 */
export function payloadsContain(payloads: readonly string[], terms: readonly string[]): boolean[] {
  const contains = (value: Json): boolean => {
    if (value === null) return false;
    if (typeof value === "object") return Object.values(value).some(contains);
    const text = String(value);
    chargeCpu(FOLDING_COST.value + FOLDING_COST.character * text.length);
    const folded = foldForSearch(text);
    return terms.some((term) => folded.includes(term));
  };
  return payloads.map((json) => contains(parseEvent({ json }).payload));
}
