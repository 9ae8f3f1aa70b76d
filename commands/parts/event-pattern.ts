import type { Context } from "../../src/discord/interactions/subcommand.js";
import { readTypedEventPattern } from "../../src/features/explain/typed/event-pattern.js";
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
  const { event, unknownItem } = readTypedEventPattern(given, await records.vocabulary({}, 0));
  if (!unknownItem) return { event };
  return {
    event,
    warning: `-# No ${code(unknownItem)} event has come so far. Check the name with the sender.`,
  };
}
