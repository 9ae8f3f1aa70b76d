import { isUsed } from "../../src/config/resources/referrers.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { readListEntries } from "../../src/config/validation/typed/list-entries.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { foldCase } from "../../src/engine/matching/case-fold.js";
import { UserError } from "../../src/lib/errors.js";
import { didYouMean } from "../../src/lib/suggest.js";
import { bold, listOf } from "../parts/format.js";
import { entryText, listOption, nameOf, summaryOf } from "./entries.js";

const suggestEntries: Suggest = ({ workspace }, _typed, others) => {
  const list = lookUp(workspace, "lists", others.list ?? "");
  return list.entries.map((entry) => {
    const name = nameOf(list, entry);
    return name ? { name: `${name.slice(0, 60)} (${entry})`, value: entry } : entry;
  });
};

export const remove = subcommand({
  name: "remove",
  description: "Take something off a list",
  options: {
    list: required(listOption),
    value: required(text("The entry, or its player's name", suggestEntries)),
  },
  run: (context, args) =>
    context.change((draft) => {
      const old = lookUp(draft.workspace, "lists", args.list);
      const wanted = new Set([args.value, ...readListEntries(args.value)].map(foldCase));
      const isWanted = (entry: string): boolean =>
        wanted.has(foldCase(entry)) || wanted.has(foldCase(nameOf(old, entry) ?? ""));
      const removed = old.entries.filter(isWanted);
      if (removed.length === 0)
        throw new UserError(
          `"${args.value}" is not on "${old.name}".${didYouMean(args.value, old.entries)} See /relay list show.`,
        );
      const list = draft.update("lists", old.id, {
        entries: old.entries.filter((entry) => !isWanted(entry)),
      });
      const isEmptyAndUnused = list.entries.length === 0 && !isUsed(draft.workspace, list.id);
      if (isEmptyAndUnused) draft.remove("lists", list.id);
      return {
        text: [
          `Removed ${listOf(removed.map((entry) => entryText(old, entry)))}.`,
          isEmptyAndUnused
            ? `${bold(list.name)} was empty and unused, and is gone too.`
            : summaryOf(draft.workspace, list),
        ],
      };
    }),
});
