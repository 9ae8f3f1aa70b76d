import { hashKey } from "../lib/hash-key.js";
import type { Source } from "../model/config/source.js";
import {
  type HeaderForm,
  packValues,
  type SplitHeaders,
} from "../storage/tables/stored-headers.js";

type Headers = Readonly<Record<string, string>>;

/**
 * The key is stored with every event, so it is short. 72 bits are enough to tell one workspace's
 * forms apart.
 */
const KEY_LENGTH = 12;

/** A header form, together with the shared part that stores it. */
interface SharedForm {
  form: HeaderForm;
  shared: SplitHeaders["shared"];
}

const latestForms = new WeakMap<Source, SharedForm>();

/**
 * Splits a request's headers into a form that is stored once for many events, and the values that
 * vary from request to request. The form has `null` in place of each varying value.
 */
export function splitHeaders(source: Source, headers: Headers, eventCount: number): SplitHeaders {
  if (eventCount > 1) return { shared: sharedFormOf(headers).shared, own: packValues([]) };
  const known = latestForms.get(source);
  const current =
    known && fits(known.form, headers) ? known : sharedFormOf(formFor(headers, known?.form));
  latestForms.set(source, current);
  const own: string[] = [];
  for (const name in current.form) if (current.form[name] === null) own.push(headers[name] ?? "");
  return { shared: current.shared, own: packValues(own) };
}

/**
 * Returns a form that keeps the values that are the same as in the earlier form, and has `null` for
 * the others.
 */
function formFor(headers: Headers, earlier: HeaderForm = headers): HeaderForm {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, earlier[name] === value ? value : null]),
  );
}

function sharedFormOf(form: HeaderForm): SharedForm {
  const content = JSON.stringify(form);
  return { form, shared: { key: `h${hashKey(content).slice(0, KEY_LENGTH)}`, content } };
}

function fits(form: HeaderForm, headers: Headers): boolean {
  for (const name in form) if (!Object.hasOwn(headers, name)) return false;
  for (const name in headers) if (form[name] !== null && form[name] !== headers[name]) return false;
  return true;
}
