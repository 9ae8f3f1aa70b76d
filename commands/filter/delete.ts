import { removeWithBindings } from "../../src/catalog/bindings.js";
import { getById, lookUp } from "../../src/catalog/kinds.js";
import { usersOf } from "../../src/catalog/users.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { plural } from "../../src/model/text.js";
import { filter } from "../parts/common-options.js";
import { askFirst, cancel } from "../parts/confirm.js";
import { boundPlaces } from "../parts/filter-card.js";
import { bold, listOf, next } from "../parts/format.js";

export const deleteFilter = subcommand({
  name: "delete",
  description: "Delete a filter and its bindings",
  options: { filter },
  run({ workspace }, args) {
    const filter = lookUp(workspace, "filters", args.filter);
    const places = boundPlaces(workspace, filter);
    const boards = usersOf(workspace, "boards", filter.id).map(({ name }) => bold(name));
    const question = [
      `Delete the filter ${bold(filter.name)} with its ${plural(filter.conditions.length, "rule")}?`,
      places.length > 0 &&
        `It will stop posting to ${listOf(places)}, and its messages that still wait are dropped.`,
      boards.length > 0 && `Its boards go too: ${listOf(boards)}.`,
    ];
    return askFirst(question, "Delete", ["confirm", filter.id]);
  },
  actions: {
    cancel,
    confirm: (context, id) =>
      context.change((draft) => {
        const { name } = getById(draft.workspace, "filters", id);
        removeWithBindings(draft, "filters", id);
        return {
          text: [`Deleted ${bold(name)}.`, next("`/relay status` shows what is still bound.")],
        };
      }),
  },
});
