import { durationParts, hoursAndMinutes, type TimeAmount } from "../lib/duration.js";
import { Memo } from "../lib/memo.js";
import type { LanguageDefinition, PlaceholdersOf, SentenceKey } from "./catalogues/define.js";
import type * as translations from "./catalogues/translations.js";

export type Language = "en" | keyof typeof translations;

/** A number is formatted for the language. An empty or undefined value drops its optional part. */
type Value<Part> = string | number | Part | undefined;

/** The arguments after a key: the values of its placeholders, if it has any. */
export type ValuesOf<Key extends SentenceKey, Part = never> = [PlaceholdersOf<Key>] extends [never]
  ? [values?: object]
  : [values: { [Name in PlaceholdersOf<Key>]: Name extends "count" ? number : Value<Part> }];

/** The names of the keys that begin with `Prefix` and a dot. */
export type NamesUnder<Prefix extends string> = SentenceKey extends infer Key
  ? Key extends `${Prefix}.${infer Name}`
    ? Name
    : never
  : never;

const PLACEHOLDER = /\{(\w+)\}/g;
/** Square brackets without a placeholder are a markdown link's, and stay. */
const OPTIONAL_PART = /\[([^\]]*\{[^\]]*)\]/g;

/** Writes sentences, numbers and durations in one language. By convention it is named `t`. */
export class Translator {
  readonly #numberFormats = new Memo<Intl.NumberFormat>();
  #pluralRules: Intl.PluralRules | undefined;
  #regions: Intl.DisplayNames | undefined;

  constructor(
    readonly code: Language,
    readonly definition: LanguageDefinition,
  ) {}

  /** Fills in a sentence. The caller escapes the values if the result is used as markdown. */
  text<Key extends SentenceKey>(key: Key, ...values: ValuesOf<Key>): string {
    return this.spans<never, Key>(key, ...values).join("");
  }

  /** Fills in a sentence, and keeps its values apart from its words, so that they can be styled. */
  spans<Part extends object, Key extends SentenceKey>(
    key: Key,
    ...[given]: ValuesOf<Key, Part>
  ): (string | Part)[] {
    const values = (given ?? {}) as Record<string, Value<Part>>;
    const hasAllValues = (part: string): boolean =>
      [...part.matchAll(PLACEHOLDER)].every(([, name = ""]) => (values[name] ?? "") !== "");
    // The sentence is split before any value goes in, so braces in a player's name stay text.
    return this.#sentenceFor(key, Number(values.count))
      .replace(OPTIONAL_PART, (_, part: string) => (hasAllValues(part) ? part : ""))
      .split(PLACEHOLDER)
      .map((piece, index) => {
        const value = index % 2 === 0 ? piece : (values[piece] ?? "");
        return typeof value === "number" ? this.number(value) : value;
      })
      .filter((piece) => piece !== "");
  }

  /** Translates a word that came from a sender. A word that the catalogue lacks stays as it is. */
  word(group: "state" | "bodyPart" | "cause" | "answer", word: string): string {
    const sentences: Readonly<Record<string, unknown>> = this.definition.sentences;
    return String(sentences[`${group}.${word}`] ?? word);
  }

  number(amount: number, options: Intl.NumberFormatOptions = {}): string {
    return this.#numberFormats
      .of(JSON.stringify(options), () => new Intl.NumberFormat(this.code, options))
      .format(amount);
  }

  /** A ratio such as a K/D, with two decimals. */
  ratio(amount: number): string {
    return this.number(Number(amount.toFixed(2)), { minimumFractionDigits: 2, useGrouping: false });
  }

  /** A duration in its two largest units. */
  duration(ms: number): string {
    return this.#timeText(durationParts(ms));
  }

  /** Time played, which people compare in hours however many there are. */
  hours(ms: number): string {
    return this.#timeText(hoursAndMinutes(ms));
  }

  /** Undefined for an unknown code. */
  country(code: string): string | undefined {
    this.#regions ??= new Intl.DisplayNames(this.code, { type: "region", fallback: "none" });
    return this.#regions.of(code);
  }

  #timeText(parts: readonly TimeAmount[]): string {
    return parts.map(([amount, unit]) => this.number(amount, { style: "unit", unit })).join(" ");
  }

  #sentenceFor(key: SentenceKey, count: number): string {
    const { sentences, pluralForms } = this.definition;
    const sentence = sentences[key];
    if (typeof sentence === "string") return sentence;
    this.#pluralRules ??= new Intl.PluralRules(this.code);
    return (
      sentence[this.#pluralRules.select(count)] ?? sentence[pluralForms.at(-1) ?? "other"] ?? ""
    );
  }
}
