import type { Json } from "../../lib/json.js";
import { parseCircle } from "../../lib/position.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Condition } from "../../model/config/condition.js";
import { TYPE_FIELD } from "../../model/config/condition.js";
import { listIdOf } from "../../model/config/list.js";
import type { ContextFields, EventView } from "../../model/events/event.js";
import { compilePath, newItemPath, readsAnyItem, withValueAt } from "./paths.js";
import type { Rule } from "./rules.js";
import type { Selector } from "./selector.js";
import { toList, toNumber } from "./values.js";

/**
 * Changes a sample event so that it matches a filter, because a test that posts nothing shows the
 * user nothing. Where no value can be guessed, as for most regular expressions, the field is left
 * alone.
 */
export function fitSample<Event extends EventView>(sample: Event, selector: Selector): Event {
  let event = sample;
  for (const rule of selector.rules) {
    if (selector.passes(event)) break;
    // The type is never changed here. Another type has other fields, so the caller picks a sample
    // of the right type instead.
    if (rule.passes(event) || isAboutType(rule.condition, event)) continue;
    const [value] = [rulesOnSameField(rule, selector), [rule]].flatMap((rules) =>
      valuesPassing(rules, sample.contextFields),
    );
    if (value === undefined) continue;
    event = rule.counter
      ? { ...event, counts: { ...event.counts, [rule.counter.key]: Number(value) } }
      : withFieldSet(event, rule, value, selector);
  }
  return event;
}

/**
 * Gives the rule's field a value. For a field such as `actor`, the value goes into the payload
 * fields behind it, so that the message shows what the rule matched.
 */
function withFieldSet<Event extends EventView>(
  event: Event,
  rule: Rule,
  value: Json,
  { rules }: Selector,
): Event {
  const { field, operator } = rule.condition;
  const paths = event.contextFields?.pathsOf(field);
  if (!paths) {
    const changed = withValueAtEach(event, [field], value);
    // Two rules can ask for different items of one list, such as two labels.
    const needsNewItem =
      readsAnyItem(field) && rules.some((other) => other.passes(event) && !other.passes(changed));
    return needsNewItem ? withValueAtEach(event, [newItemPath(event, field)], value) : changed;
  }
  const singles = paths.map((path) => [path]);
  // An event's positions move together, because its players are near each other.
  const choices = operator.endsWith("within") ? [paths, ...singles] : [...singles, paths];
  const wanted = [rule, ...rules.filter((other) => other.passes(event))];
  const candidates = choices.map((chosen) => withValueAtEach(event, chosen, value));
  return candidates.find((each) => wanted.every((one) => one.passes(each))) ?? event;
}

function withValueAtEach<Event extends EventView>(
  event: Event,
  paths: readonly string[],
  value: Json,
): Event {
  let changed = event;
  for (const path of paths) changed = { ...changed, ...withValueAt(changed, path, value) };
  return { ...changed, contextFields: event.contextFields?.forEvent(changed) };
}

/** A time in each half hour of a week, as guesses for a rule with a time window. */
const TIMES_OF_A_WEEK = Array.from({ length: 7 * 48 }, (_, index) =>
  new Date(Date.UTC(2026, 0, 5, 0, 30 * index)).toISOString(),
);

function isAboutType({ field }: Condition, { payload }: EventView): boolean {
  return field === TYPE_FIELD && compilePath(field)({ payload, headers: {} }) === undefined;
}

/** False only when it is certain that no value passes all the rules on this rule's field. */
export function isSatisfiable(selector: Selector, rule: Rule): boolean {
  const exact = rulesOnSameField(rule, selector).filter(({ condition }) =>
    /^(equals|in|[gl]te?)$/.test(condition.operator),
  );
  return exact.length < 2 || valuesPassing(exact).length > 0;
}

function rulesOnSameField(rule: Rule, { rules }: Selector): Rule[] {
  return rules.filter(
    ({ condition, counter }) =>
      condition.field === rule.condition.field && counter?.key === rule.counter?.key,
  );
}

function valuesPassing(rules: readonly Rule[], contextFields?: ContextFields): Json[] {
  const numbers = rules.map(({ condition }) => Number(condition.value)).filter(Number.isFinite);
  const midpoints = numbers.flatMap((one) => numbers.map((other) => (one + other) / 2));
  const guesses = [
    ...rules.flatMap(({ condition }) => guessValues(condition, contextFields)),
    ...midpoints,
  ];
  chargeCpu(10 * guesses.length);
  return guesses.filter((guess) =>
    rules.every((rule) => rule.accepts(guess ?? undefined, contextFields)),
  );
}

function guessValues({ operator, value }: Condition, contextFields?: ContextFields): Json[] {
  if (operator === "in_list")
    return contextFields?.list(listIdOf(String(value)))?.slice(0, 1) ?? [];
  if (operator === "not_in_list") return ["sample", String(value)];
  if (operator.endsWith("during")) return TIMES_OF_A_WEEK;
  const circle = operator.endsWith("within") && parseCircle(toList(value));
  if (circle)
    return [0, 2 * circle.radius].map((off) => `<X: ${circle.x + off}, Y: ${circle.y}, Z: 0>`);
  chargeCpu(5 * String(value).length);
  const number = toNumber(value ?? undefined);
  if (typeof number === "number") return [number, number + 1, number - 1, String(value)];
  const literals = String(value).match(/[\p{L}\d][\p{L}\d _-]*/gu) ?? [];
  const asWritten = typeof value === "string" ? [value] : [];
  const networks = toList(value).map((item) => String(item).replace(/\/\d+$/, ""));
  return [...toList(value), ...asWritten, ...networks, ...literals, "sample", null];
}
