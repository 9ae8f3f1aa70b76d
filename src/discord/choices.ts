import type { APIApplicationCommandOptionChoice } from "discord-api-types/v10";
import { cleanText } from "../rendering/escape.js";
import { clip } from "../rendering/limits.js";
import type { Suggestion } from "./options.js";

const MAX_CHOICES = 25;
const MAX_LENGTH = 100;

/** The suggestions that fit what was typed, best first, within Discord's limits. */
export function toChoices(
  suggestions: readonly Suggestion[],
  typed: string,
): APIApplicationCommandOptionChoice<string>[] {
  const wanted = typed.trim().toLowerCase();
  const usable = suggestions
    .map((each) => (typeof each === "string" ? { name: each, value: each } : each))
    .map(({ name, value }) => ({ name: clip(cleanText(name), MAX_LENGTH), value }))
    // A shortened value would be another value.
    .filter(
      ({ name, value }) => name && value && value.length <= MAX_LENGTH && value.isWellFormed(),
    );
  const starting = usable.filter(({ value }) => value.toLowerCase().startsWith(wanted));
  const containing = usable.filter(({ name }) => name.toLowerCase().includes(wanted));
  return [...new Set([...starting, ...containing])].slice(0, MAX_CHOICES);
}
