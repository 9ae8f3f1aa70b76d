import { isCountField } from "../../../engine/matching/counter.js";
import { parseColor } from "../../../lib/color.js";
import { parseInput, UserError, within } from "../../../lib/errors.js";
import { didYouMean } from "../../../lib/suggest.js";
import {
  type Condition,
  conditionSchema,
  operatorSchema,
} from "../../../model/config/condition.js";
import type { Style } from "../../../model/config/style.js";
import { goToLiquid, literal } from "./go-template.js";
import { COMPARATORS, type LegacyFilter, type LegacyRule } from "./schema.js";

export const DEFAULT_COLOR = "dark_blue";

const LONGHAND: Readonly<Record<string, string>> = { greater: "gt", less: "lt", equal: "eq" };

/**
 * Translates a cftools-relay rule. That tool's later manual defines `gt` and `lt` as inclusive, and
 * for counts they are inclusive in both formats.
 */
export function translateRule(
  { comparator, field, value, since }: LegacyRule,
  isLaterFormat: boolean,
): Condition {
  const parsed = operatorSchema.safeParse(comparator);
  if (!parsed.success) {
    const longhand = Object.entries(LONGHAND).find(([word]) =>
      comparator.toLowerCase().startsWith(word),
    );
    const guess =
      didYouMean(longhand?.[1] ?? comparator, COMPARATORS) ||
      ` Use one of: ${COMPARATORS.join(", ")}.`;
    throw new UserError(`unknown comparator "${comparator}".${guess}`);
  }
  const operator = parsed.data;
  const isCount = isCountField(field);
  const isInclusive = (operator === "gt" || operator === "lt") && (isLaterFormat || isCount);
  return parseInput(conditionSchema, {
    field,
    operator: isInclusive ? `${operator}e` : operator,
    // cftools-relay treats a string as a single item, even if it contains commas.
    value: operator === "in" && !Array.isArray(value) ? [value] : value,
    ...(isCount && since && { since }),
  });
}

export function translateStyle(
  { format, username, ...early }: LegacyFilter,
  note: (text: string) => void,
): Style {
  const { message = early.message, color = early.color, template } = format?.parameters ?? {};
  if (format?.type === "text") {
    const text = template
      ? within(["format"], () => goToLiquid(template))
      : message && literal(message);
    return { layout: "text", text, username };
  }
  if (template) note('Its "template" is unused: the format\'s type is not "text".');
  const isColor = color !== undefined && parseColor(color) !== undefined;
  if (color && !isColor) note(`"${color}" is not a colour, so it is dark blue.`);
  // cftools-relay did not treat a message as a template, but an author who wrote {{.field}} clearly
  // meant it as one.
  const text = message && (/\{\{\s*\./.test(message) ? goToLiquid(message) : literal(message));
  return { color: isColor ? color : DEFAULT_COLOR, text, username };
}
