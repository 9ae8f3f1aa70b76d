import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { COLORS, parseColor } from "../../src/lib/color.js";
import { filter } from "../parts/common-options.js";
import { clearable } from "../parts/edits.js";
import { restyle } from "./restyle.js";

const suggestColors: Suggest = (_context, typed) => [
  ...(parseColor(typed) && !COLORS.has(typed) ? [typed] : []),
  ...[...COLORS].map(([name, hex]) => ({ name: `${name} (${hex})`, value: name })),
];

export const color = subcommand({
  name: "color",
  description: "Set the colour of a filter's messages",
  options: {
    filter,
    color: required(text('A name, hex such as #ff8800, or "default"', suggestColors)),
  },
  run: (context, args) =>
    restyle(context, args.filter, { patch: { color: clearable(args.color) } }),
});
