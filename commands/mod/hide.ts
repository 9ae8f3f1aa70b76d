import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { phrase } from "../../src/languages/phrase.js";
import { bold } from "../parts/format.js";
import { who } from "./options.js";

export const hide = moderatorSubcommand({
  name: "hide",
  description: phrase("command.hide"),
  options: { who },
  async run({ players, t }, args) {
    const { name, isEverywhere } = await players.setHidden(args.who, true);
    return {
      text: [
        t.text(isEverywhere ? "hide.everywhere" : "hide.ownSources", { player: bold(name) }),
        `-# ${t.text("hide.remark")}`,
      ],
    };
  },
});

export const unhide = moderatorSubcommand({
  name: "unhide",
  description: phrase("command.unhide"),
  options: { who },
  async run({ players, t }, args) {
    const { name, isEverywhere } = await players.setHidden(args.who, false);
    const key = isEverywhere ? "unhide.everywhere" : "unhide.ownSources";
    return { text: [t.text(key, { player: bold(name) })] };
  },
});
