import type { Locale } from "discord-api-types/v10";
import type { ENGLISH } from "./en.js";

type English = typeof ENGLISH;
export type SentenceKey = keyof English;

export type PluralForms = Readonly<Partial<Record<Intl.LDMLPluralRule, string>>>;

export interface LanguageDefinition {
  /** The language's name for itself. */
  name: string;
  /** The locales of the Discord users who get replies in this language. */
  discordLocales: readonly `${Locale}`[];
  /** The plural categories that the sentences have. Any other category gets the last of these. */
  pluralForms: readonly Intl.LDMLPluralRule[];
  sentences: Readonly<Record<SentenceKey, string | PluralForms>>;
}

type PlaceholdersIn<Sentence> = Sentence extends `${string}{${infer Name}}${infer Rest}`
  ? Name | PlaceholdersIn<Rest>
  : never;

export type PlaceholdersOf<Key extends SentenceKey> = PlaceholdersIn<
  English[Key] extends { other: infer Other } ? Other : English[Key]
>;

type SymmetricDifference<One, Other> = Exclude<One, Other> | Exclude<Other, One>;

/** `Given` if it has exactly the `Wanted` placeholders. Otherwise the compiler's error names the odd ones. */
type WithPlaceholders<Given, Wanted> = [
  SymmetricDifference<PlaceholdersIn<Given>, Wanted>,
] extends [never]
  ? Given & string
  : { missingOrUnknownPlaceholder: SymmetricDifference<PlaceholdersIn<Given>, Wanted> };

type PropertyOf<Owner, Name> = Name extends keyof Owner ? Owner[Name] : undefined;

type Checked<Given, Form extends string> = {
  [Key in SentenceKey]: English[Key] extends string
    ? WithPlaceholders<PropertyOf<Given, Key>, PlaceholdersOf<Key>>
    : {
        [Each in Form]: WithPlaceholders<
          PropertyOf<PropertyOf<Given, Key>, Each>,
          PlaceholdersOf<Key>
        >;
      };
};

/** A translation compiles only if it has every English key, plural form and placeholder. */
export function defineLanguage<
  const Form extends Intl.LDMLPluralRule,
  const Sentences extends Checked<Sentences, Form> & LanguageDefinition["sentences"],
>(
  definition: Omit<LanguageDefinition, "pluralForms" | "sentences"> & {
    pluralForms: readonly Form[];
    sentences: Sentences;
  },
): LanguageDefinition {
  return definition;
}
