import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { phrase } from "../../src/languages/phrase.js";
import { bold, code } from "../parts/format.js";
import { who } from "./options.js";

export const forget = moderatorSubcommand({
  name: "forget",
  description: phrase("command.forget"),
  isForAdmins: true,
  options: { who },
  async run({ players, t }, args) {
    const { name, events, watchEntry } = await players.forget(args.who);
    return {
      text: [
        t.text("forget.done", { player: bold(name), count: events }),
        t.text(watchEntry ? "forget.staysWatched" : "forget.stays"),
        `-# ${t.text("forget.remark")}`,
        watchEntry && t.text("forget.next", { command: code(`/mod unwatch who:${watchEntry}`) }),
      ],
    };
  },
});
