import { choice, integer, text } from "../../src/discord/interactions/options.js";
import { MEASURES, PERIODS } from "../../src/model/config/board.js";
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
