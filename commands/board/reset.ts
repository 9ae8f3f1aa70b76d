import { getById, lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { askToConfirm, cancel } from "../parts/confirm.js";
import { bold } from "../parts/format.js";
import { board } from "./describe.js";

export const reset = subcommand({
  name: "reset",
  description: "Post a board's final standings, and start again",
  options: { board },
  run({ workspace }, args) {
    const { id, name } = lookUp(workspace, "boards", args.board);
    return askToConfirm(
      [`Start ${bold(name)} again from nothing? This cannot be undone.`],
      "Reset",
      ["confirm", id],
    );
  },
  actions: {
    cancel,
    async confirm({ workspace, boards }, id) {
      const board = getById(workspace, "boards", id);
      await boards.reset(board);
      const { delay } = getById(workspace, "filters", board.filterId);
      return {
        text: [
          `${bold(board.name)} counts from now. ${delay ? `After its filter's delay of ${delay}` : "In a moment"}, its message becomes the final standings, and a new one is posted.`,
        ],
      };
    },
  },
});
