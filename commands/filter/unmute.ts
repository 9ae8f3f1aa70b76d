import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter } from "../parts/common-options.js";
import { setMuted } from "./mute.js";

export const unmute = subcommand({
  name: "unmute",
  description: "Let a muted filter post again",
  options: { filter },
  run: (context, args) => setMuted(context, args.filter, null),
});
