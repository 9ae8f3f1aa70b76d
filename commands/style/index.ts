import type { SubcommandGroup } from "../../src/discord/interactions/subcommand.js";
import { color } from "./color.js";
import { layout } from "./layout.js";
import { mention } from "./mention.js";
import { reset } from "./reset.js";
import { text } from "./text.js";

export const style: SubcommandGroup = {
  name: "style",
  description: "How a filter's messages look",
  subcommands: [color, text, layout, mention, reset],
};
