import { fieldReader } from "../../engine/matching/paths.js";
import { timeIn } from "../../engine/matching/values.js";
import { isJsonObject, type Json } from "../../lib/json.js";
import type { FieldReader, LookField, Span } from "../../model/events/look.js";
import { isPersonalField, withoutContacts } from "../core/private-fields.js";
import { formatMoney } from "./money.js";

const MAX_EXCERPT = 300;
const MAX_CUSTOM_FIELDS = 9;
const MAX_INLINE_LENGTH = 40;

/**
 * Reads an event's fields for a look. A value that is missing or of an unexpected type reads as
 * empty.
 */
export class PayloadReader {
  readonly #read: FieldReader;

  constructor(
    readonly type: string,
    readonly payload: Json,
    headers: Readonly<Record<string, string>> = {},
  ) {
    this.#read = fieldReader({ payload, headers });
  }

  /** Returns the first non-empty scalar value at `paths`, as text. */
  text(...paths: string[]): string {
    for (const path of paths) {
      const value = this.#read(path);
      if (value !== undefined && value !== "" && typeof value !== "object") return String(value);
    }
    return "";
  }

  is(path: string): boolean {
    return this.#read(path) === true;
  }

  /** Returns the first date with a time of day at `paths`. */
  time(...paths: string[]): number | undefined {
    return paths.map((path) => timeIn(this.#read(path))).find((time) => time !== undefined);
  }

  bold(...paths: string[]): Span {
    return { text: this.text(...paths), bold: true };
  }

  /** Returns the start of user-written text, with email addresses and phone numbers hidden. */
  excerpt(...paths: string[]): string {
    return excerptOf(this.text(...paths));
  }

  /** Formats an amount that is given in the currency's smallest unit. */
  money(currencyPath: string, ...amountPaths: string[]): string {
    return formatMoney(this.text(...amountPaths), this.text(currencyPath));
  }

  at(path: string): PayloadReader {
    return new PayloadReader(this.type, this.#read(path) ?? null);
  }

  count(path: string): number {
    const list = this.#read(path);
    return Array.isArray(list) ? list.length : 0;
  }

  items(path: string, limit: number): PayloadReader[] {
    const list = this.#read(path);
    if (!Array.isArray(list)) return [];
    return list.slice(0, limit).map((item) => new PayloadReader(this.type, item));
  }

  /** Returns the non-empty scalar properties of the object at `path`, as text. */
  entries(path: string): [key: string, text: string][] {
    const object = this.#read(path);
    return Object.entries(isJsonObject(object) ? object : {}).flatMap(([key, value]) =>
      typeof value === "object" || value === "" ? [] : [[key, String(value)]],
    );
  }

  field(name: string, ...paths: string[]): LookField | undefined {
    const path = paths.find((each) => this.text(each));
    return path === undefined ? undefined : field(name, path, this.text(path));
  }

  /**
   * Returns look fields for the scalar properties of a user-defined object, except those whose
   * names suggest personal data.
   */
  customFields(path: string): (LookField | undefined)[] {
    return this.entries(path)
      .filter(([key]) => !isPersonalField(key))
      .slice(0, MAX_CUSTOM_FIELDS)
      .map(([key, value]) => field(key, path === "$" ? key : `${path}.${key}`, excerptOf(value)));
  }
}

export function field(name: string, path: string, text: string, url = ""): LookField | undefined {
  if (!text) return undefined;
  return { name, path, value: [url ? { text, url } : text], wide: text.length > MAX_INLINE_LENGTH };
}

export function excerptOf(text: string): string {
  // Cut to twice the final length before hiding contacts. Cutting to the final length first could
  // split an address, which would then not be recognized.
  const clean = withoutContacts(text.slice(0, MAX_EXCERPT * 2)).trim();
  const isCut = clean.length > MAX_EXCERPT || text.length > MAX_EXCERPT * 2;
  return isCut ? `${clean.slice(0, MAX_EXCERPT).toWellFormed()}…` : clean;
}
