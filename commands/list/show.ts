import { lookUp } from "../../src/config/validation/kinds.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { noteOf } from "../../src/model/config/list.js";
import { bold, next, noteValues } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { entryText, listOption, summaryOf } from "./entries.js";

export const show = subcommand({
  name: "show",
  description: "Show one list, or all",
  options: { list: listOption },
  run: (context, { list = "" }) => page(context, list),
  actions: { page },
});

function page({ workspace }: Context, nameOrId: string, number?: string): TextReply {
  if (nameOrId) {
    const list = lookUp(workspace, "lists", nameOrId);
    const entries = list.entries.map(
      (entry) => `- ${entryText(list, entry)}${noteText(noteValues(noteOf(list, entry)))}`,
    );
    return paged({ heading: summaryOf(workspace, list), entries, call: ["page", list.id] }, number);
  }
  const entries = workspace.lists.map((list) => `- ${summaryOf(workspace, list)}`);
  if (entries.length === 0) return { text: ["There are no lists yet.", next("`/relay list add`")] };
  return paged(
    { heading: bold(plural(entries.length, "list")), entries, call: ["page", ""] },
    number,
  );
}

function noteText({ user, time, note }: ReturnType<typeof noteValues>): string {
  return [user && `, added by ${user}`, time && `, until ${time}`, note && `: ${note}`].join("");
}
