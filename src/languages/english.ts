import { formatDuration, formatHours } from "../lib/duration.js";
import { ENGLISH } from "./catalogues/en.js";
import { Translator } from "./translator.js";

/** English writes durations in the notation that commands accept, such as `1h30m`. */
class EnglishTranslator extends Translator {
  override duration(ms: number): string {
    return formatDuration(ms);
  }

  override hours(ms: number): string {
    return formatHours(ms);
  }
}

export const english: Translator = new EnglishTranslator("en", {
  name: "English",
  discordLocales: ["en-US", "en-GB"],
  pluralForms: ["one", "other"],
  sentences: ENGLISH,
});
