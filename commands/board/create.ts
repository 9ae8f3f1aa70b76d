import { ensureChannelDestination } from "../../src/config/resources/bindings.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { readField, termsIn } from "../../src/config/validation/typed/fields.js";
import {
  channel,
  choice,
  integer,
  required,
  text,
} from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { isCountField } from "../../src/engine/matching/counter.js";
import { toNumber } from "../../src/engine/matching/values.js";
import { checkFieldSpelling } from "../../src/features/explain/spelling.js";
import { UserError } from "../../src/lib/errors.js";
import { MEASURES, PERIODS } from "../../src/model/config/board.js";
import { postableChannel } from "../parts/binding.js";
import { filter, sourceOption, suggestFields } from "../parts/common-options.js";
import { next } from "../parts/format.js";
import { describeBoard } from "./describe.js";

export const create = subcommand({
  name: "create",
  description: "Post a board that ranks a filter's events",
  options: {
    name: required(text("Its title")),
    filter,
    per: text("A field to rank (default: the player or address)", suggestFields),
    measure: choice("What to rank by (default: count)", MEASURES),
    field: text("The number for max or sum", suggestFields),
    period: choice("When it starts again (default: all, until reset)", PERIODS),
    top: integer("How many lines (default: 10)", 1),
    channel: channel("Where to post (default: here)"),
    timezone: text("Where the day begins (default: UTC)", () => [
      "UTC",
      ...Intl.supportedValuesOf("timeZone"),
    ]),
    source: sourceOption("Only this source's events"),
  },
  async run(context, { filter: filterName, channel: chosenChannel, source, ...args }) {
    const filter = lookUp(context.workspace, "filters", filterName);
    const vocabulary = await context.records.vocabulary(filter);
    const [per, field] = [args.per, args.field].map(
      (path) => path && readField(path.trim(), termsIn(context.workspace, filter)),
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

    const channel = await postableChannel(context, chosenChannel, "board create");
    const board = await context.change((draft) =>
      draft.create("boards", {
        ...args,
        per,
        field,
        filterId: filter.id,
        sourceId: source && lookUp(draft.workspace, "sources", source).id,
        destinationId: ensureChannelDestination(draft, channel).id,
      }),
    );
    return {
      text: [
        `Created the board ${describeBoard(context.workspace, board)}`,
        "It appears in a moment, starting from the stored events, and then keeps itself up to date.",
        next("pin it. After a wipe, `/relay board reset` starts it from nothing."),
      ],
    };
  },
});
