import type { Group } from "../../src/discord/interactions/subcommand.js";
import { create } from "./create.js";
import { deleteBoard } from "./delete.js";
import { list } from "./list.js";
import { reset } from "./reset.js";

export const board: Group = {
  name: "board",
  description: "Leaderboards that keep themselves up to date",
  subcommands: [create, list, reset, deleteBoard],
};
