import { matchesEventPattern, splitEventPattern } from "../../../engine/matching/event-pattern.js";
import { checkTypeSpelling } from "../spelling.js";
import type { Vocabulary } from "../vocabulary.js";

/**
 * Returns the pattern that a person meant, and its first item that matches no known event type.
 * Throws if a type is misspelt. `vocabulary` should cover all types.
 */
export function readTypedEventPattern(
  typed: string,
  vocabulary: Vocabulary,
): { event: string; unknownItem: string | undefined } {
  const { types } = vocabulary;
  const event = readTypes(typed, types);
  checkTypeSpelling(vocabulary, event);
  return { event, unknownItem: unknownItemIn(event, types) };
}

export function unknownItemIn(
  pattern: string | undefined,
  types: readonly string[],
): string | undefined {
  const items = pattern === undefined || types.includes(pattern) ? [] : splitEventPattern(pattern);
  return items.find((item) => !types.some((type) => matchesEventPattern(item, type)));
}

/**
 * Normalises a list of event types to a comma-separated one. Users also separate types with spaces,
 * "and", "or" or punctuation, and put them in quotes. A type's own name may contain those too, so
 * the input is only rewritten if every word matches a known type and the whole input is not one.
 */
function readTypes(typed: string, known: readonly string[]): string {
  const words = typed.split(/(?:[\s,;|+&"“”']|\b(?:and|or)\s)+/).filter(Boolean);
  const isEachKnown = words.every((word) => known.some((type) => matchesEventPattern(word, type)));
  return isEachKnown && words.length > 0 && !known.includes(typed) ? words.join(", ") : typed;
}
