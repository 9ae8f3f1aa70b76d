import { choice, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter, listSuggestions, suggestFields } from "../parts/common-options.js";
import { clearableList, requireAnyOption } from "../parts/edits.js";
import { restyle } from "./restyle.js";

export const layout = subcommand({
  name: "layout",
  description: "Choose embed or text, and the fields",
  options: {
    filter,
    layout: choice("A coloured card, or one line of text", ["embed", "text"]),
    fields: text(
      'Fields in order, with commas; "none", or "default"',
      listSuggestions(suggestFields),
    ),
  },
  run(context, { filter, ...args }) {
    requireAnyOption(args);
    const word = args.fields?.trim().toLowerCase();
    // In other options "all" clears the setting. Here the user would take that to mean that every
    // field is shown, so pass the word on to validation, which explains why it is refused.
    const fields = word === "none" ? [] : word === "all" ? [word] : clearableList(args.fields);
    return restyle(context, filter, { patch: { layout: args.layout, fields } });
  },
});
