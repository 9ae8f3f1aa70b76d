import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { add } from "./add.js";
import { remove } from "./remove.js";
import { show } from "./show.js";

export const list: SubcommandGroup = {
  name: "list",
  description: "Lists of players or words, for in_list",
  subcommands: [add, remove, show],
};
