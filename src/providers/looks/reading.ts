import { fieldReader } from "../../engine/matching/paths.js";
import { isJsonObject, type Json } from "../../lib/json.js";
import type { FieldReader, LookField, Span } from "../../model/events/look.js";
import { isPersonalField, withoutContacts } from "../core/private-fields.js";
import { formatMoney } from "./money.js";

const MAX_EXCERPT = 300;
const MAX_OWN_FIELDS = 9;
const WIDE_FROM = 40;

/** An event as a look reads it. Whatever is missing or of an odd kind reads as empty. */
export class PayloadReader {
  readonly #read: FieldReader;

  constructor(
    readonly type: string,
    readonly payload: Json,
    headers: Readonly<Record<string, string>> = {},
  ) {
    this.#read = fieldReader({ payload, headers });
  }

  /** The first of `paths` that holds a plain value. */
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

  bold(...paths: string[]): Span {
    return { text: this.text(...paths), bold: true };
  }

  /** The start of a text that people wrote, less email addresses and phone numbers. */
  excerpt(...paths: string[]): string {
    return excerptOf(this.text(...paths));
  }

  /** An amount that is given in the currency's smallest unit. */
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

  /** An object's plain values, as text. */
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

  /** The plain values of an object whose shape is the user's own, less what looks personal. */
  ownFields(path: string): (LookField | undefined)[] {
    return this.entries(path)
      .filter(([key]) => !isPersonalField(key))
      .slice(0, MAX_OWN_FIELDS)
      .map(([key, value]) => field(key, path === "$" ? key : `${path}.${key}`, excerptOf(value)));
  }
}

export function field(name: string, path: string, text: string, url = ""): LookField | undefined {
  if (!text) return undefined;
  return { name, path, value: [url ? { text, url } : text], wide: text.length > WIDE_FROM };
}

export function excerptOf(text: string): string {
  // Cut with room to spare first, so that no address is halved before it is found.
  const clean = withoutContacts(text.slice(0, MAX_EXCERPT * 2)).trim();
  const isCut = clean.length > MAX_EXCERPT || text.length > MAX_EXCERPT * 2;
  return isCut ? `${clean.slice(0, MAX_EXCERPT).toWellFormed()}…` : clean;
}
