import { lookUp } from "../../src/catalog/kinds.js";
import { integer, text } from "../../src/discord/options.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { source } from "../shared/common-options.js";
import { clearable, clearableList, requireSome } from "../shared/edits.js";
import { bold, next } from "../shared/format.js";
import { sourceSettings } from "../shared/source-card.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a source's name, label or limits",
  options: {
    source,
    name: text("A new name. The URL stays the same"),
    label: text('Shown on its messages; "none" removes it'),
    rate: integer("Requests a minute; 0 for no limit", 0),
    allow: text('Only these address ranges may send, with commas; "none" lifts that'),
    deny: text('These address ranges may not send, with commas; "none" lifts that'),
  },
  async run(context, { source: typed, ...args }) {
    requireSome(args);
    const source = await context.change((draft) =>
      draft.update("sources", lookUp(draft.workspace, "sources", typed).id, {
        name: args.name,
        label: clearable(args.label),
        rateLimitPerMinute: args.rate === 0 ? null : args.rate,
        ipAllowlist: clearableList(args.allow),
        ipDenylist: clearableList(args.deny),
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
