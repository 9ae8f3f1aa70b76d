import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { bold } from "../parts/format.js";
import { who } from "./options.js";

export const hide = moderatorSubcommand({
  name: "hide",
  description: "Take a player off the boards and out of /stats",
  options: { who },
  async run({ players }, args) {
    const { name, isEverywhere } = await players.setHidden(args.who, true);
    return {
      text: [
        `${bold(name)} is hidden from ${isEverywhere ? "every board and from `/stats`" : "the boards and `/stats` of your sources"}.`,
        "-# Feeds and earlier final standings still show them. Their figures keep counting, and `/mod unhide` brings them back.",
      ],
    };
  },
});

export const unhide = moderatorSubcommand({
  name: "unhide",
  description: "Show a hidden player again",
  options: { who },
  async run({ players }, args) {
    const { name, isEverywhere } = await players.setHidden(args.who, false);
    const where = isEverywhere ? "" : " of your sources";
    return { text: [`${bold(name)} is back on the boards and in \`/stats\`${where}.`] };
  },
});
