import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { add } from "./add.js";
import { edit } from "./edit.js";
import { remove } from "./remove.js";

export const rule: SubcommandGroup = {
  name: "rule",
  description: "The conditions of a filter",
  subcommands: [add, edit, remove],
};
