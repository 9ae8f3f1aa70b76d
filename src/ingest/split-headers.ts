import { hashKey } from "../lib/hash-key.js";
import type { Source } from "../model/config/source.js";
import {
  type HeaderForm,
  packValues,
  type SplitHeaders,
} from "../storage/tables/stored-headers.js";

type Headers = Readonly<Record<string, string>>;

/** Every event holds the key, and 72 bits tell one workspace's forms apart. */
const KEY_LENGTH = 12;

interface Habit {
  form: HeaderForm;
  shared: SplitHeaders["shared"];
}

const habits = new WeakMap<Source, Habit>();

/** Parts a request's headers into a form that is stored once for many events, and what fills its blanks. */
export function splitHeaders(source: Source, headers: Headers, eventCount: number): SplitHeaders {
  if (eventCount > 1) return { shared: habitOf(headers).shared, own: packValues([]) };
  const known = habits.get(source);
  const habit = known && fits(known.form, headers) ? known : habitOf(formFor(headers, known?.form));
  habits.set(source, habit);
  const own: string[] = [];
  for (const name in habit.form) if (habit.form[name] === null) own.push(headers[name] ?? "");
  return { shared: habit.shared, own: packValues(own) };
}

/** Whatever has been the same so far is filled in. */
function formFor(headers: Headers, earlier: HeaderForm = headers): HeaderForm {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, earlier[name] === value ? value : null]),
  );
}

function habitOf(form: HeaderForm): Habit {
  const content = JSON.stringify(form);
  return { form, shared: { key: `h${hashKey(content).slice(0, KEY_LENGTH)}`, content } };
}

function fits(form: HeaderForm, headers: Headers): boolean {
  for (const name in form) if (!Object.hasOwn(headers, name)) return false;
  for (const name in headers) if (form[name] !== null && form[name] !== headers[name]) return false;
  return true;
}
