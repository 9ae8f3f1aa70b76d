import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { bold } from "../parts/format.js";
import { who } from "./options.js";

export const forget = moderatorSubcommand({
  name: "forget",
  description: "Erase a player for good (admins only)",
  isForAdmins: true,
  options: { who },
  async run({ players }, args) {
    const { name, events, isWatched } = await players.forget(args.who);
    return {
      text: [
        `Erased ${bold(name)} from the directory, the boards and waiting posts, with ${plural(events, "stored event")}.`,
        `What stays: messages that are already in Discord, your backups, and ${isWatched ? "their entry on the watch list, which `/mod unwatch` removes by id" : "any watch list entry (they have none)"}.`,
        "-# If they play again, they are recorded again.",
      ],
    };
  },
});
