import type { Command } from "../../src/discord/interactions/subcommand.js";
import { add } from "./add.js";
import { list } from "./list.js";
import { remove } from "./remove.js";

export const schedule: Command = {
  name: "schedule",
  description: "Post a message at set times, such as a restart warning",
  access: "admin",
  tree: [add, list, remove],
};
