import { lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { providerNamed } from "../../src/providers/registry.js";
import { source } from "../parts/common-options.js";
import { bold } from "../parts/format.js";
import {
  setupLines,
  sourceHealth,
  sourceSettings,
  unreachableUrlLine,
} from "../parts/source-card.js";

export const show = subcommand({
  name: "show",
  description: "Show a source's URL, state and set-up steps",
  options: { source },
  async run(context, args) {
    const source = lookUp(context.workspace, "sources", args.source);
    const { title } = providerNamed(source.provider);
    return {
      text: [
        unreachableUrlLine(context, [source]),
        `${bold(source.name)} (${title}): ${await sourceHealth(context, source)}`,
        ...sourceSettings(context.workspace, source),
        ...setupLines(context, source),
      ],
    };
  },
});
