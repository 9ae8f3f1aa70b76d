import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { create } from "./create.js";
import { deleteBoard } from "./delete.js";
import { list } from "./list.js";
import { reset } from "./reset.js";

export const board: SubcommandGroup = {
  name: "board",
  description: "Leaderboards that keep themselves up to date",
  subcommands: [create, list, reset, deleteBoard],
};
