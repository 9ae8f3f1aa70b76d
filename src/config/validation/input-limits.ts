import { UserError } from "../../lib/errors.js";
import { plural } from "../../lib/text.js";

/** In all of a workspace, and so in any one thing. */
export const MAX_LIST_VALUES = 100_000;
/** About twice what the fullest filter has. */
const MAX_OTHER_VALUES = 2500;
const LONGEST_TEXT = 100_000;
const DEEPEST = 64;

/**
 * Refuses an input that is far beyond anything valid, before a schema sees it: a schema words a
 * complaint about every part. It gives up early, so it is quick whatever the size.
 */
export function refuseOversizedInput(input: unknown, mostListed = MAX_LIST_VALUES): void {
  const path: PropertyKey[] = [];
  let [listed, others] = [0, 0];
  const refusal = (message: string): UserError =>
    new UserError(message, "LIMIT_REACHED", path.slice(0, 3));

  const visit = (value: unknown): void => {
    others += 1;
    if (others > MAX_OTHER_VALUES || path.length > DEEPEST) {
      throw refusal(
        `One thing holds at most ${plural(MAX_OTHER_VALUES, "value")} besides its rules' lists, at most ${DEEPEST} levels deep. Leave some out.`,
      );
    }
    if (typeof value === "string" && value.length > LONGEST_TEXT)
      throw refusal(`No field takes ${plural(LONGEST_TEXT, "character")}. Shorten it.`);
    if (typeof value !== "object" || value === null) return;

    const isList = Array.isArray(value) && (path.at(-1) === "value" || path.at(-1) === "entries");
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const item: unknown = Reflect.get(value, key);
      if (!isList || !isListItem(item)) {
        path.push(key);
        visit(item);
        path.pop();
      } else if (++listed > mostListed) {
        throw refusal(
          `A workspace holds at most ${plural(MAX_LIST_VALUES, "value")} in its rules' lists. Shorten the lists.`,
        );
      }
    }
  };
  visit(input);
}

function isListItem(item: unknown): boolean {
  return typeof item === "number" ? Number.isFinite(item) : typeof item !== "object";
}
