import type { Condition } from "../model/condition.js";
import type { EventView } from "../model/event.js";
import type { Json } from "../model/json.js";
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
    const peers = selector.rules.filter(
      ({ condition, counter }) =>
        condition.field === rule.condition.field && counter?.key === rule.counter?.key,
    );
    const guesses = peers.flatMap((peer) => guessValues(peer.condition));
    const suits = (rules: readonly Rule[]) => (guess: Json) =>
      rules.every((each) => each.accepts(guess ?? undefined));
    const [value] = [...guesses.filter(suits(peers)), ...guesses.filter(suits([rule]))];
    if (value === undefined) continue;
    event = rule.counter
      ? { ...event, counts: { ...event.counts, [rule.counter.key]: Number(value) } }
      : { ...event, ...withValueAt(event, rule.condition.field, value) };
  }
  return event;
}

function guessValues({ value }: Condition): Json[] {
  const number = toNumber(value ?? undefined);
  if (typeof number === "number") return [number, number + 1, number - 1, String(value)];
  const literals = String(value).match(/[\p{L}\d][\p{L}\d _-]*/gu) ?? [];
  const typed = typeof value === "string" ? [value] : [];
  const networks = toList(value).map((item) => String(item).replace(/\/\d+$/, ""));
  return [...toList(value), ...typed, ...networks, ...literals, "sample", null];
}
