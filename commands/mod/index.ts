import type { Command } from "../../src/discord/interactions/subcommand.js";
import { incidents } from "./incidents.js";
import { mute, unmute } from "./mute.js";
import { postButtons } from "./post-buttons.js";

export const mod: Command = {
  name: "mod",
  description: "Act on what Relay posts",
  access: "moderator",
  tree: [incidents, mute, unmute],
  postButtons,
};
