import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { create } from "./create.js";
import { deleteBoard } from "./delete.js";
import { edit } from "./edit.js";
import { list } from "./list.js";
import { reset } from "./reset.js";

export const board: SubcommandGroup = {
  name: "board",
  description: "Leaderboards that keep themselves up to date",
  subcommands: [create, edit, list, reset, deleteBoard],
};
