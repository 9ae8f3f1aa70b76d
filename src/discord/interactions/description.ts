import type { LocalizationMap } from "discord-api-types/v10";
import { english } from "../../languages/english.js";
import { TRANSLATORS } from "../../languages/languages.js";
import type { Phrase } from "../../languages/phrase.js";

/** What Discord shows beside a command or an option. A string is shown in English to everybody. */
export type Description = string | Phrase;

export function descriptionFields(description: Description): {
  description: string;
  description_localizations?: LocalizationMap;
} {
  if (typeof description === "string") return { description };
  const localizations = TRANSLATORS.filter((t) => t !== english).flatMap((t) =>
    t.definition.discordLocales.map((locale) => [locale, description(t)]),
  );
  return {
    description: description(english),
    description_localizations: Object.fromEntries(localizations),
  };
}
