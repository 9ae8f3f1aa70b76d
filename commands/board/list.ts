import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { plural } from "../../src/lib/text.js";
import { bold, next } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { describeBoard } from "./describe.js";

export const list = subcommand({
  name: "list",
  description: "List the boards",
  run: (context) => page(context),
  actions: { page },
});

async function page({ workspace, boards }: Context, number?: string): Promise<TextReply> {
  if (workspace.boards.length === 0)
    return { text: ["There are no boards yet.", next("`/relay board create`")] };
  const entries: string[] = [];
  for (const board of workspace.boards) {
    const { trouble } = await boards.view(board);
    entries.push(
      `- ${describeBoard(workspace, board)}${trouble ? ` ⚠️ ${escapeMarkdown(trouble)}` : ""}`,
    );
  }
  return paged({ heading: bold(plural(entries.length, "board")), entries, call: ["page"] }, number);
}
