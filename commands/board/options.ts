import { readField, termsIn } from "../../src/config/validation/typed/fields.js";
import { choice, integer, text } from "../../src/discord/interactions/options.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { isCountField } from "../../src/engine/matching/counter.js";
import { toNumber } from "../../src/engine/matching/values.js";
import { checkFieldSpelling } from "../../src/features/explain/spelling.js";
import { UserError } from "../../src/lib/errors.js";
import { MEASURES, PERIODS } from "../../src/model/config/board.js";
import type { Filter } from "../../src/model/config/filter.js";
import { sourceOption, suggestFields } from "../parts/common-options.js";

/** The options that `create` and `edit` share. */
export const boardOptions = {
  per: text("A field to rank instead of players", suggestFields),
  measure: choice("What to rank by", MEASURES),
  field: text("The number for max or sum", suggestFields),
  "min-kills": integer("Kills needed for kd", 1),
  period: choice("When it starts again", PERIODS),
  top: integer("How many lines", 1),
  timezone: text("Where the day begins", () => ["UTC", ...Intl.supportedValuesOf("timeZone")]),
  source: sourceOption('Only this source, or "all"'),
};

/** Reads the typed `per` and `field`, and refuses those that could rank nothing. */
export async function readBoardFields(
  { workspace, records }: Context,
  filter: Filter,
  typed: Partial<Record<"per" | "field", string | null | undefined>>,
): Promise<typeof typed> {
  const vocabulary = await records.vocabulary(filter);
  const [per, field] = [typed.per, typed.field].map(
    (path) => path && readField(path.trim(), termsIn(workspace, filter)),
  );
  for (const path of [per, field]) {
    if (path && isCountField(path))
      throw new UserError(
        "A board does its own counting, so it cannot use vf_event_count. Leave that field out.",
      );
    if (path) checkFieldSpelling(vocabulary, path);
  }
  const seenValues = field ? vocabulary.valuesOf(field) : [];
  if (seenValues.length > 0 && seenValues.every((value) => toNumber(value) === undefined))
    throw new UserError(
      `${field} holds no numbers. To rank its values by how often they occur, give it as per.`,
    );
  return { per, field };
}
