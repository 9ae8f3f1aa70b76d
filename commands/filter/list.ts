import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import { isMuted } from "../../src/model/config/filter.js";
import { boundDestinations, filterScope } from "../parts/filter-card.js";
import { bold, listOf, next } from "../parts/format.js";
import { paged } from "../parts/pages.js";

export const list = subcommand({
  name: "list",
  description: "List this server's filters",
  run: (context) => page(context),
  actions: { page },
});

function page({ workspace }: Context, number?: string): TextReply {
  const entries = workspace.filters.map((filter) => {
    const rules = plural(filter.conditions.length, "rule");
    const places = listOf(boundDestinations(workspace, filter), 3) || "not bound";
    return `- ${bold(filter.name)}: ${filterScope(workspace, filter)}, ${rules} → ${places}${isMuted(filter, clock.now()) ? " (muted)" : ""}`;
  });
  if (entries.length === 0)
    return { text: ["There are no filters yet.", next("`/relay filter create`")] };
  const footer = next("`/relay filter show` has a filter's rules and look.");
  return paged(
    { heading: bold(plural(entries.length, "filter")), entries, footer, call: ["page"] },
    number,
  );
}
