import type { Command } from "../../src/discord/interactions/subcommand.js";
import { phrase } from "../../src/languages/phrase.js";
import { forget } from "./forget.js";
import { hide, unhide } from "./hide.js";
import { incidents } from "./incidents.js";
import { lookup } from "./lookup.js";
import { mute, unmute } from "./mute.js";
import { online } from "./online.js";
import { postButtons } from "./post-buttons.js";
import { unwatch, watch } from "./watch.js";

export const mod: Command = {
  name: "mod",
  description: phrase("command.mod"),
  access: "moderator",
  tree: [incidents, online, lookup, watch, unwatch, mute, unmute, hide, unhide, forget],
  postButtons,
};
