import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { create } from "./create.js";
import { list } from "./list.js";
import { revoke } from "./revoke.js";

export const key: SubcommandGroup = {
  name: "key",
  description: "Keys for the REST API",
  subcommands: [create, list, revoke],
};
