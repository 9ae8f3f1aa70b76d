import type { Context } from "../../src/discord/interactions/subcommand.js";
import { fitsEventPattern, itemsOf } from "../../src/engine/matching/event-pattern.js";
import { checkTypeSpelling } from "../../src/features/explain/spelling.js";
import { clearable } from "../parts/edits.js";
import { code } from "../parts/format.js";

/** The pattern to store, `null` for any type, and a warning if no known type fits it. */
export async function checkEventPattern(
  { records }: Context,
  typed: string | undefined,
): Promise<{ event: string | null | undefined; warning?: string }> {
  const given = clearable(typed?.trim());
  if (!given) return { event: given };
  const everything = await records.vocabulary({}, 0);
  const event = readTypes(given, everything.types);
  checkTypeSpelling(everything, event);
  const unheardOf = itemsOf(event).find(
    (item) => !everything.types.some((type) => fitsEventPattern(item, type)),
  );
  if (!unheardOf || everything.types.includes(event)) return { event };
  return {
    event,
    warning: `-# No ${code(unheardOf)} event has come so far. Check the name with the sender.`,
  };
}

/** Known types may also be parted by spaces, "and", "or" and the like, and stand in quotes. */
function readTypes(typed: string, known: readonly string[]): string {
  const words = typed.split(/(?:[\s,;|+&"“”']|\b(?:and|or)\s)+/).filter(Boolean);
  const isEachKnown = words.every((word) => known.some((type) => fitsEventPattern(word, type)));
  return isEachKnown && words.length > 0 && !known.includes(typed) ? words.join(", ") : typed;
}
