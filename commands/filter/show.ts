import { lookUp } from "../../src/config/validation/kinds.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter } from "../parts/common-options.js";
import { filterScope, filterSettings, nextForFilter, ruleLines } from "../parts/filter-card.js";
import { bold, code } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { previewOf } from "../parts/preview.js";

export const show = subcommand({
  name: "show",
  description: "Show a filter's rules, channels and look",
  options: { filter },
  run: (context, args) => page(context, args.filter),
  actions: { page },
});

async function page(context: Context, nameOrId: string, number?: string): Promise<TextReply> {
  const { workspace } = context;
  const filter = lookUp(workspace, "filters", nameOrId);
  const style = Object.entries(filter.style).map(
    ([key, value]) =>
      `${key}: ${key === "mention" ? value : code(String(value).replaceAll("\n", "\\n") || "none", 1000)}`,
  );
  const listing = paged(
    {
      heading: `${bold(filter.name)} looks at ${filterScope(workspace, filter)}.`,
      entries: [...filterSettings(filter), ...ruleLines(filter), ...style],
      footer: nextForFilter(workspace, filter),
      call: ["page", filter.id],
    },
    number,
  );
  return { ...listing, preview: await previewOf(context, filter) };
}
