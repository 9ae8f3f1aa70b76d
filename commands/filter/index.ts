import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { create } from "./create.js";
import { deleteFilter } from "./delete.js";
import { edit } from "./edit.js";
import { list } from "./list.js";
import { mute } from "./mute.js";
import { show } from "./show.js";
import { unmute } from "./unmute.js";

export const filter: SubcommandGroup = {
  name: "filter",
  description: "Which events are posted",
  subcommands: [create, show, list, edit, mute, unmute, deleteFilter],
};
