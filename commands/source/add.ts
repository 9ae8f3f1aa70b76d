import { required, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { map, provider } from "../parts/common-options.js";
import { bold, next } from "../parts/format.js";
import { setupLines, unreachableUrlLine } from "../parts/source-card.js";
import { verificationFields, verificationOptions } from "./verification-options.js";

export const add = subcommand({
  name: "add",
  description: "Add a source: a URL for one sender",
  options: {
    name: required(text("A short name, which also goes into the URL")),
    provider,
    label: text("The name on its messages"),
    map,
    ...verificationOptions,
  },
  async run(context, { name, provider, label, map, ...args }) {
    const input = { name, provider, label, map, ...verificationFields(args) };
    const source = await context.change((draft) => draft.create("sources", input));
    return {
      text: [
        unreachableUrlLine(context, [source]),
        `Added the source ${bold(source.name)}.`,
        ...setupLines(context, source, source.secret),
        next("`/relay bind` sends everything to a channel; `/relay filter create` picks some."),
      ],
    };
  },
});
