import type { Condition } from "../model/condition.js";
import type { EventView } from "../model/event.js";
import type { Json } from "../model/json.js";
import { spend } from "../scheduling/effort.js";
import { withValueAt } from "./paths.js";
import type { Rule } from "./rules.js";
import type { Selector } from "./selector.js";
import { toList, toNumber } from "./values.js";

/**
 * Changes a sample so that a filter takes it, because a test that posts nothing shows nothing.
 * Where no value can be guessed, as for most regular expressions, the field stays as it was.
 */
export function fitSample<Event extends EventView>(sample: Event, selector: Selector): Event {
  let event = sample;
  for (const rule of selector.rules) {
    if (selector.passes(event)) break;
    if (rule.accepts(rule.read(event))) continue;
    const [value] = [...valuesSuiting(peersOf(rule, selector)), ...valuesSuiting([rule])];
    if (value === undefined) continue;
    event = rule.counter
      ? { ...event, counts: { ...event.counts, [rule.counter.key]: Number(value) } }
      : { ...event, ...withValueAt(event, rule.condition.field, value) };
  }
  return event;
}

/** False only when it is certain that no value passes all the rules on this rule's field. */
export function isSatisfiable(selector: Selector, rule: Rule): boolean {
  const exact = peersOf(rule, selector).filter(({ condition }) =>
    /^(equals|in|[gl]te?)$/.test(condition.operator),
  );
  return exact.length < 2 || valuesSuiting(exact).length > 0;
}

function peersOf(rule: Rule, { rules }: Selector): Rule[] {
  return rules.filter(
    ({ condition, counter }) =>
      condition.field === rule.condition.field && counter?.key === rule.counter?.key,
  );
}

function valuesSuiting(rules: readonly Rule[]): Json[] {
  const numbers = rules.map(({ condition }) => Number(condition.value)).filter(Number.isFinite);
  const between = numbers.flatMap((one) => numbers.map((other) => (one + other) / 2));
  const guesses = [...rules.flatMap(({ condition }) => guessValues(condition)), ...between];
  spend(10 * guesses.length);
  return guesses.filter((guess) => rules.every((rule) => rule.accepts(guess ?? undefined)));
}

function guessValues({ value }: Condition): Json[] {
  spend(5 * String(value).length);
  const number = toNumber(value ?? undefined);
  if (typeof number === "number") return [number, number + 1, number - 1, String(value)];
  const literals = String(value).match(/[\p{L}\d][\p{L}\d _-]*/gu) ?? [];
  const typed = typeof value === "string" ? [value] : [];
  const networks = toList(value).map((item) => String(item).replace(/\/\d+$/, ""));
  return [...toList(value), ...typed, ...networks, ...literals, "sample", null];
}
