import { ensureChannelDestination } from "../../src/config/resources/bindings.js";
import { findByName, lookUp } from "../../src/config/validation/kinds.js";
import { channel, required, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { boardsCounting } from "../../src/features/boards/wipe.js";
import { readBoardFields } from "../../src/features/explain/typed/board.js";
import { isStateField } from "../../src/model/config/condition.js";
import { pausedChannelLine, postableChannel } from "../parts/binding.js";
import { filter } from "../parts/common-options.js";
import { delayActions, withDelayWarning } from "../parts/delay-conflict.js";
import { code, next } from "../parts/format.js";
import { boundSourceOf } from "./bound-source.js";
import { describeBoard } from "./describe.js";
import { boardOptions } from "./options.js";

export const create = subcommand({
  name: "create",
  description: "Post a board that ranks a filter's events",
  options: {
    name: required(text("Its title")),
    filter,
    channel: channel("Where to post (default: here)"),
    ...boardOptions,
  },
  async run(
    context,
    { filter: filterName, channel: chosenChannel, source, "min-kills": minKills, ...args },
  ) {
    const filter = lookUp(context.workspace, "filters", filterName);
    const fields = await readBoardFields(context, filter, args);
    const channel = await postableChannel(context, chosenChannel, "board create");
    const board = await context.change((draft) => {
      const { workspace } = draft;
      const named =
        source?.toLowerCase() === "all" && !findByName(workspace, "sources", source)
          ? undefined
          : source;
      return draft.create("boards", {
        ...args,
        ...fields,
        minKills,
        filterId: filter.id,
        sourceId: source
          ? named && lookUp(workspace, "sources", named).id
          : boundSourceOf(workspace, filter),
        destinationId: ensureChannelDestination(draft, channel).id,
      });
    });
    const isEndedByWipe = context.workspace.sources.some((each) =>
      boardsCounting(context.workspace, each).own.some(({ id }) => id === board.id),
    );
    return withDelayWarning(context.workspace, filter, {
      text: [
        `Created the board ${describeBoard(context.workspace, board)}`,
        !source &&
          board.sourceId !== undefined &&
          "It counts only that source, because its filter is bound to it. `/relay board edit source:all` counts every source.",
        "It appears in a moment, starting from the stored events, and then keeps itself up to date.",
        pausedChannelLine(context.workspace, board.destinationId),
        board.field !== undefined &&
          isStateField(board.field) &&
          `Unless a filter already used ${code(board.field)}, that field counts only from now.`,
        next(
          `pin it. After a wipe, \`/relay ${isEndedByWipe ? "source wipe" : "board reset"}\` starts it from nothing.`,
        ),
      ],
    });
  },
  actions: delayActions,
});
