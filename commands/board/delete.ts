import { removeWithBindings } from "../../src/config/resources/bindings.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { bold, next } from "../parts/format.js";
import { board } from "./describe.js";

export const deleteBoard = subcommand({
  name: "delete",
  description: "Stop updating a board",
  options: { board },
  run: (context, args) =>
    context.change((draft) => {
      const { id, name } = lookUp(draft.workspace, "boards", args.board);
      removeWithBindings(draft, "boards", id);
      return {
        text: [
          `Deleted ${bold(name)}. Its message stays in the channel as it is.`,
          next(
            "within a day, `/relay undo` brings it back with its totals, unless they were deleted to stay within the storage quota or by a wipe.",
          ),
        ],
      };
    }),
});
