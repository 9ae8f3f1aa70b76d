import { UserError } from "../../lib/errors.js";
import { plural } from "../../lib/text.js";

/** The limit for a whole workspace, and therefore also for any single resource. */
export const MAX_LIST_VALUES = 100_000;
/** About twice as many as the largest valid filter has. */
const MAX_OTHER_VALUES = 2500;
const MAX_TEXT_LENGTH = 100_000;
const MAX_DEPTH = 64;

/**
 * Rejects an input that is far larger than anything valid. It runs before the schema, which would
 * build an error for every invalid part. It stops at the first excess, so it is fast at any size.
 */
export function refuseOversizedInput(input: unknown, maxListValues = MAX_LIST_VALUES): void {
  const path: PropertyKey[] = [];
  let [listValues, otherValues] = [0, 0];
  const refusal = (message: string): UserError =>
    new UserError(message, "LIMIT_REACHED", path.slice(0, 3));

  const visit = (value: unknown): void => {
    otherValues += 1;
    if (otherValues > MAX_OTHER_VALUES || path.length > MAX_DEPTH) {
      throw refusal(
        `A resource holds at most ${plural(MAX_OTHER_VALUES, "value")} besides its rules' lists, at most ${MAX_DEPTH} levels deep. Leave some out.`,
      );
    }
    if (typeof value === "string" && value.length > MAX_TEXT_LENGTH)
      throw refusal(`No field takes ${plural(MAX_TEXT_LENGTH, "character")}. Shorten it.`);
    if (typeof value !== "object" || value === null) return;

    const isList = Array.isArray(value) && (path.at(-1) === "value" || path.at(-1) === "entries");
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const item: unknown = Reflect.get(value, key);
      if (!isList || !isListItem(item)) {
        path.push(key);
        visit(item);
        path.pop();
      } else if (++listValues > maxListValues) {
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
