import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { add } from "./add.js";
import { edit } from "./edit.js";
import { list } from "./list.js";
import { remove } from "./remove.js";
import { rotate } from "./rotate.js";
import { secret } from "./secret.js";
import { show } from "./show.js";
import { wipe } from "./wipe.js";

export const source: SubcommandGroup = {
  name: "source",
  description: "Where events come from",
  subcommands: [add, secret, show, list, edit, rotate, wipe, remove],
};
