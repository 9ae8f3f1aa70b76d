import { getById, lookUp } from "../../src/config/validation/kinds.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { askToConfirm, cancel } from "../parts/confirm.js";
import { bold, code, next } from "../parts/format.js";

const suggestKeys: Suggest = ({ workspace }) =>
  workspace.keys.map(({ id, name, prefix }) => ({ name: `${name} (${prefix}…)`, value: id }));

export const revoke = subcommand({
  name: "revoke",
  description: "Revoke an API key",
  options: { key: required(text("The key's name", suggestKeys)) },
  run({ workspace }, args) {
    const { id, name, prefix } = lookUp(workspace, "keys", args.key);
    return askToConfirm(
      [`Revoke the key ${bold(name)} (${code(`${prefix}…`)})? It stops working at once.`],
      "Revoke",
      ["confirm", id],
    );
  },
  actions: {
    cancel,
    confirm: (context, id) =>
      context.change((draft) => {
        const { name } = getById(draft.workspace, "keys", id);
        draft.remove("keys", id);
        return {
          text: [
            `Revoked ${bold(name)}.`,
            next(
              "`/relay key list` shows the remaining keys, including any that this key created.",
            ),
          ],
        };
      }),
  },
});
