import * as translations from "./catalogues/translations.js";
import { english } from "./english.js";
import type { Language } from "./translator.js";
import { Translator } from "./translator.js";

export type { Language };

/** One for each language, English first. */
export const TRANSLATORS: readonly Translator[] = [
  english,
  ...Object.entries(translations).map(
    ([code, definition]) => new Translator(code as Language, definition),
  ),
];

export const LANGUAGES: readonly Language[] = TRANSLATORS.map(({ code }) => code);

/** English if there is no language. */
export function translatorOf(language: string | undefined): Translator {
  return TRANSLATORS.find(({ code }) => code === language) ?? english;
}

/** Undefined if Relay does not have the language of this Discord locale. */
export function languageOfLocale(locale: string | undefined): Language | undefined {
  return TRANSLATORS.find(({ definition }) =>
    definition.discordLocales.some((each) => each === locale),
  )?.code;
}

/** A language's name for itself, such as "Deutsch". */
export function nameOfLanguage(language: Language): string {
  return translatorOf(language).definition.name;
}
