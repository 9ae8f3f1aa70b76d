import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { bold, next } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { sourceHealth, warningLines } from "../parts/source-card.js";

export const list = subcommand({
  name: "list",
  description: "List this server's sources",
  run: (context) => page(context),
  actions: { page },
});

export function sourceEntries(context: Context): Promise<string[]> {
  return Promise.all(
    context.workspace.sources.map(async (source) =>
      [
        `- ${bold(source.name)} (${source.provider}): ${await sourceHealth(context, source)}`,
        ...warningLines(source),
      ].join("\n  "),
    ),
  );
}

async function page(context: Context, number?: string): Promise<TextReply> {
  const entries = await sourceEntries(context);
  if (entries.length === 0) return { text: ["There are no sources yet.", next("`/relay setup`")] };
  const footer = next("`/relay source show` has a source's URL and set-up steps.");
  return paged(
    { heading: bold(plural(entries.length, "source")), entries, footer, call: ["page"] },
    number,
  );
}
