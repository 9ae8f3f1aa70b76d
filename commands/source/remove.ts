import { lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { source } from "../parts/common-options.js";
import { cancel } from "../parts/confirm.js";
import { askToDelete, confirmDeletion, type DeletionWording } from "../parts/deletion.js";
import { bold, next } from "../parts/format.js";

const deletion: DeletionWording<"sources"> = {
  kind: "sources",
  button: "Remove",
  question: ({ name, silenceAlarm }) => [
    `Remove the source ${bold(name)}? Its URL stops working at once.`,
    silenceAlarm && "Its silence alarm ends too.",
  ],
  done: ({ name }) => [`Removed ${bold(name)}.`, next("delete the webhook at the sender too.")],
};

export const remove = subcommand({
  name: "remove",
  description: "Remove a source and its URL",
  options: { source },
  run: ({ workspace }, args) =>
    askToDelete(deletion, workspace, lookUp(workspace, "sources", args.source)),
  actions: { cancel, confirm: confirmDeletion(deletion) },
});
