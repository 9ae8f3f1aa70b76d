import {
  ensureChannelDestination,
  removeUnusedChannels,
} from "../../src/config/resources/bindings.js";
import { getById, lookUp } from "../../src/config/validation/kinds.js";
import { channel, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { settingsHashOf } from "../../src/features/boards/rounds.js";
import { readBoardFields } from "../../src/features/explain/typed/board.js";
import { pausedChannelLine, postableChannel } from "../parts/binding.js";
import { filterOption } from "../parts/common-options.js";
import { delayActions, withDelayWarning } from "../parts/delay-conflict.js";
import { clearable, requireAnyOption } from "../parts/edits.js";
import { sourceAfterFilterChange } from "./bound-source.js";
import { board, describeBoard } from "./describe.js";
import { boardOptions } from "./options.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a board",
  options: {
    board,
    name: text("A new title"),
    filter: filterOption("Another filter"),
    channel: channel("Move it there"),
    ...boardOptions,
  },
  async run(context, { board: boardName, ...options }) {
    requireAnyOption(options);
    const { filter: filterName, channel: chosen, source, "min-kills": minKills, ...args } = options;
    const { id, filterId } = lookUp(context.workspace, "boards", boardName);
    const filter = lookUp(context.workspace, "filters", filterName ?? filterId);
    const { per, field } = await readBoardFields(context, filter, {
      per: clearable(args.per),
      field: clearable(args.field),
    });
    const channel = chosen && (await postableChannel(context, chosen, "board edit"));

    const [before, after] = await context.change((draft) => {
      const old = getById(draft.workspace, "boards", id);
      const takesField = (name: string): boolean => name === "max" || name === "sum";
      // As for a new board, a field without a measure means that field's highest value.
      const measure = args.measure ?? (field && !takesField(old.measure) ? "max" : old.measure);
      const sourceName = clearable(source);
      const sourceId =
        source === undefined
          ? sourceAfterFilterChange(draft.workspace, old, filter)
          : sourceName && lookUp(draft.workspace, "sources", sourceName).id;
      const edited = draft.update("boards", id, {
        ...args,
        measure,
        // What only the old measure needed goes with it.
        per: per === undefined && ["kd", "playtime"].includes(measure) ? null : per,
        field: field === undefined && !takesField(measure) ? null : field,
        minKills: minKills ?? (measure === "kd" ? undefined : null),
        filterId: filterName && filter.id,
        sourceId,
        destinationId: channel && ensureChannelDestination(draft, channel).id,
      });
      removeUnusedChannels(draft, old.destinationId);
      return [old, edited];
    });
    return withDelayWarning(context.workspace, filter, {
      text: [
        `Updated the board ${describeBoard(context.workspace, after)}`,
        settingsHashOf(before) === settingsHashOf(after)
          ? "It keeps its totals."
          : "It now ranks something else, so it counts the stored events again. Totals from events that are no longer stored are gone.",
        pausedChannelLine(context.workspace, after.destinationId),
        before.destinationId !== after.destinationId &&
          "Its old message stays where it is, and is no longer updated.",
      ],
    });
  },
  actions: delayActions,
});
