import type { Context } from "../../src/discord/subcommand.js";
import { checkTypeSpelling } from "../../src/explain/spelling.js";
import { fitsEventPattern } from "../../src/matching/event-pattern.js";
import { clearable } from "../parts/edits.js";
import { code } from "../parts/format.js";

/** The pattern to store, `null` for any type, and a warning if no known type fits it. */
export async function checkEventPattern(
  { records }: Context,
  typed: string | undefined,
): Promise<{ event: string | null | undefined; warning?: string }> {
  const event = clearable(typed?.trim());
  if (!event) return { event };
  const everything = await records.vocabulary({}, 0);
  checkTypeSpelling(everything, event);
  if (everything.types.some((type) => fitsEventPattern(event, type))) return { event };
  return {
    event,
    warning: `-# No ${code(event)} event has come so far. Check the name with the sender.`,
  };
}
