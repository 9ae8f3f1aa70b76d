import { hashKey } from "../model/hash-key.js";
import type { Source } from "../model/source.js";
import type { SplitHeaders } from "../storage/event-log.js";

type Headers = Readonly<Record<string, string>>;

interface Habit {
  /** Those that have been the same so far, and how they are stored. */
  steady: Headers;
  shared: SplitHeaders["shared"];
}

const habits = new WeakMap<Source, Habit>();

/** Parts a request's headers into those that are stored once for many events, and the rest. */
export function splitHeaders(source: Source, headers: Headers, eventCount: number): SplitHeaders {
  if (eventCount > 1) return { shared: habitOf(headers).shared, own: "{}" };
  let habit = habits.get(source);
  if (!habit || !isWithin(habit.steady, headers)) {
    const kept = Object.entries(headers).filter(
      ([name, value]) => !habit || habit.steady[name] === value,
    );
    habit = habitOf(Object.fromEntries(kept));
    habits.set(source, habit);
  }
  const own: Record<string, string> = {};
  for (const name in headers)
    if (!Object.hasOwn(habit.steady, name)) own[name] = headers[name] ?? "";
  return { shared: habit.shared, own: JSON.stringify(own) };
}

function habitOf(steady: Headers): Habit {
  const content = JSON.stringify(steady);
  return { steady, shared: { key: `h${hashKey(content)}`, content } };
}

function isWithin(part: Headers, whole: Headers): boolean {
  for (const name in part) if (part[name] !== whole[name]) return false;
  return true;
}
