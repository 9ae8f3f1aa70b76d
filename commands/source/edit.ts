import { lookUp } from "../../src/catalog/kinds.js";
import { text } from "../../src/discord/options.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { source } from "../shared/common-options.js";
import { clearable, requireSome } from "../shared/edits.js";
import { bold, next } from "../shared/format.js";
import { sourceSettings } from "../shared/source-card.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a source's name, label or limits",
  options: {
    source,
    name: text("A new name. The URL stays the same"),
    label: text('Shown on its messages; "none" removes it'),
  },
  async run(context, { source: typed, ...args }) {
    requireSome(args);
    const source = await context.change((draft) =>
      draft.update("sources", lookUp(draft.workspace, "sources", typed).id, {
        name: args.name,
        label: clearable(args.label),
      }),
    );
    return {
      text: [
        `Updated ${bold(source.name)}. Its URL is unchanged.`,
        ...sourceSettings(source),
        next("`/relay test` posts a sample."),
      ],
    };
  },
});
