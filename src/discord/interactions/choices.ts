import type { APIApplicationCommandOptionChoice } from "discord-api-types/v10";
import { cleanText } from "../../engine/rendering/escape.js";
import { clip } from "../../engine/rendering/limits.js";
import type { Suggestion } from "./options.js";

const MAX_CHOICES = 25;
const MAX_LENGTH = 100;

/** The suggestions that fit what was typed, best first, within Discord's limits. */
export function toChoices(
  suggestions: readonly Suggestion[],
  typed: string,
): APIApplicationCommandOptionChoice<string>[] {
  const wanted = typed.trim().toLowerCase();
  const matching = new Set(
    suggestions.flatMap((each) => (typeof each !== "string" && each.isMatch ? each.value : [])),
  );
  const usable = suggestions
    .map(asChoice)
    // A value that is too long is dropped, because truncating it would change its meaning.
    .filter(
      ({ name, value }) => name && value && value.length <= MAX_LENGTH && value.isWellFormed(),
    );
  const starting = usable.filter(({ value }) => value.toLowerCase().startsWith(wanted));
  const containing = usable.filter(
    ({ name, value }) => matching.has(value) || name.toLowerCase().includes(wanted),
  );
  return [...new Set([...starting, ...containing])].slice(0, MAX_CHOICES);
}

/**
 * Replaces suggestions' labels in `typed` with their values. After a paste or a change of channel,
 * Discord's client sends a choice's label in place of its value.
 */
export function withValuesForLabels(typed: string, suggestions: readonly Suggestion[]): string {
  const choices = suggestions.map(asChoice);
  if (choices.some(({ value }) => value === typed)) return typed;
  const exact = choices.find(({ name }) => name === typed);
  if (exact) return exact.value;
  // An option that takes a list can contain several labels, followed by more typed text.
  return choices
    .filter(({ name, value }) => name !== value && name.includes(" "))
    .sort((a, b) => b.name.length - a.name.length)
    .reduce((text, { name, value }) => text.replaceAll(name, () => value), typed);
}

function asChoice(suggestion: Suggestion): APIApplicationCommandOptionChoice<string> {
  const { name, value } =
    typeof suggestion === "string" ? { name: suggestion, value: suggestion } : suggestion;
  return { name: clip(cleanText(name), MAX_LENGTH), value };
}
