import { readField, termsIn } from "../../../config/validation/typed/fields.js";
import { isCountField } from "../../../engine/matching/counter.js";
import { toNumber } from "../../../engine/matching/values.js";
import { UserError, within } from "../../../lib/errors.js";
import type { Filter } from "../../../model/config/filter.js";
import { checkFieldSpelling } from "../spelling.js";
import type { TypingContext } from "./context.js";

/** Reads the typed `per` and `field`, and refuses those that could rank nothing. */
export async function readBoardFields(
  { workspace, records }: TypingContext,
  filter: Filter,
  typed: Partial<Record<"per" | "field", string | null | undefined>>,
): Promise<typeof typed> {
  const vocabulary = await records.vocabulary(filter);
  const [per, field] = (["per", "field"] as const).map((name) => {
    const path = typed[name] && readField(typed[name].trim(), termsIn(workspace, filter));
    if (path && isCountField(path))
      throw new UserError(
        "A board does its own counting, so it cannot use vf_event_count. Leave that field out.",
        "VALIDATION_ERROR",
        [name],
      );
    if (path) within([name], () => checkFieldSpelling(vocabulary, path));
    return path;
  });
  const seenValues = field ? vocabulary.valuesOf(field) : [];
  if (seenValues.length > 0 && seenValues.every((value) => toNumber(value) === undefined))
    throw new UserError(
      `${field} holds no numbers. To rank its values by how often they occur, give it as per.`,
      "VALIDATION_ERROR",
      ["field"],
    );
  return { per, field };
}
