import { lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { filter } from "../parts/common-options.js";
import { cancel } from "../parts/confirm.js";
import { askToDelete, confirmDeletion, type DeletionWording } from "../parts/deletion.js";
import { bold, next } from "../parts/format.js";

const deletion: DeletionWording<"filters"> = {
  kind: "filters",
  button: "Delete",
  question: ({ name, conditions }) => [
    `Delete the filter ${bold(name)} with its ${plural(conditions.length, "rule")}? Its messages that still wait are dropped.`,
  ],
  done: ({ name }) => [
    `Deleted ${bold(name)}.`,
    next("`/relay status` shows what is still bound."),
  ],
};

export const deleteFilter = subcommand({
  name: "delete",
  description: "Delete a filter, its bindings and boards",
  options: { filter },
  run: ({ workspace }, args) =>
    askToDelete(deletion, workspace, lookUp(workspace, "filters", args.filter)),
  actions: { cancel, confirm: confirmDeletion(deletion) },
});
