import { removeWithBindings } from "../../src/catalog/bindings.js";
import { usersOf } from "../../src/catalog/draft.js";
import { getById, lookUp } from "../../src/catalog/kinds.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { plural } from "../../src/model/text.js";
import { source } from "../parts/common-options.js";
import { askFirst, cancel } from "../parts/confirm.js";
import { bold, listOf, next } from "../parts/format.js";

export const remove = subcommand({
  name: "remove",
  description: "Remove a source, so that its URL stops working",
  options: { source },
  run({ workspace }, args) {
    const { id, name } = lookUp(workspace, "sources", args.source);
    const filters = usersOf(workspace, "filters", id).map((filter) => bold(filter.name));
    const routes = usersOf(workspace, "routes", id);
    const question = [
      `Remove the source ${bold(name)}? Its URL stops working at once.`,
      filters.length > 0 && `The filters that take only its events go too: ${listOf(filters)}.`,
      routes.length > 0 && `It also ends ${plural(routes.length, "binding")}.`,
    ];
    return askFirst(question, "Remove", ["confirm", id]);
  },
  actions: {
    cancel,
    confirm: (context, id) =>
      context.change((draft) => {
        const { name } = getById(draft.workspace, "sources", id);
        removeWithBindings(draft, "sources", id);
        return { text: [`Removed ${bold(name)}.`, next("delete the webhook at the sender too.")] };
      }),
  },
});
