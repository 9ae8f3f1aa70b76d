import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { bold, code, next } from "../parts/format.js";
import { who } from "./options.js";

export const forget = moderatorSubcommand({
  name: "forget",
  description: "Erase a player for good (admins only)",
  isForAdmins: true,
  options: { who },
  async run({ players }, args) {
    const { name, events, watchEntry } = await players.forget(args.who);
    return {
      text: [
        `Erased ${bold(name)} from the directory, the boards and waiting posts, with ${plural(events, "stored event")}.`,
        watchEntry
          ? "What stays: messages that are already in Discord, your backups, and their entry on the watch list."
          : "What stays: messages that are already in Discord, and your backups. They are not on the watch list.",
        "-# If they play again, they are recorded again.",
        watchEntry && next(`${code(`/mod unwatch who:${watchEntry}`)} removes that entry.`),
      ],
    };
  },
});
