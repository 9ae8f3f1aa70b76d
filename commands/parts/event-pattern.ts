import type { Context } from "../../src/discord/interactions/subcommand.js";
import { matchesEventPattern, splitEventPattern } from "../../src/engine/matching/event-pattern.js";
import { checkTypeSpelling } from "../../src/features/explain/spelling.js";
import { clearable } from "./edits.js";
import { code } from "./format.js";

/**
 * Parses the `event` option. Returns the pattern to store (`null` for any type, undefined if the
 * option was left out), with a warning if an item of the pattern matches no known event type.
 */
export async function checkEventPattern(
  { records }: Context,
  typed: string | undefined,
): Promise<{ event: string | null | undefined; warning?: string }> {
  const given = clearable(typed?.trim());
  if (!given) return { event: given };
  const vocabulary = await records.vocabulary({}, 0);
  const event = readTypes(given, vocabulary.types);
  checkTypeSpelling(vocabulary, event);
  const unknownItem = splitEventPattern(event).find(
    (item) => !vocabulary.types.some((type) => matchesEventPattern(item, type)),
  );
  if (!unknownItem || vocabulary.types.includes(event)) return { event };
  return {
    event,
    warning: `-# No ${code(unknownItem)} event has come so far. Check the name with the sender.`,
  };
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
