import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter } from "../parts/common-options.js";
import { restyle } from "./restyle.js";

export const reset = subcommand({
  name: "reset",
  description: "Give a filter the default look again",
  options: { filter },
  run: (context, args) => restyle(context, args.filter, { patch: "reset" }),
});
