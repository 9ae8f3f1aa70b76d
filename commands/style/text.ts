import { lookUp } from "../../src/config/validation/kinds.js";
import { text as textOption } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter } from "../parts/common-options.js";
import { clearable, requireAnyOption } from "../parts/edits.js";
import { restyle } from "./restyle.js";

export const text = subcommand({
  name: "text",
  description: "Set the words of a filter's messages",
  options: {
    filter,
    text: textOption('Such as: Long shot by {{ murderer }}. \\n starts a line; "default" resets'),
    title: textOption('The title, also a template; "default" resets'),
  },
  run(context, { filter, ...args }) {
    requireAnyOption(args);
    // A command option is a single line, so users type \n for a line break.
    const text = clearable(args.text?.replaceAll("\\n", "\n"));
    const { style } = lookUp(context.workspace, "filters", filter);
    // A filter that already has a text keeps the fields that it shows beside that text.
    const compact = text === null ? null : (text !== undefined && !style.text) || undefined;
    const hasDefaultFields = !style.fields && style.layout !== "text";
    return restyle(context, filter, {
      patch: { text, title: clearable(args.title), compact },
      remark:
        compact === true &&
        hasDefaultFields &&
        "-# `/relay style layout` picks the fields below the text.",
    });
  },
});
