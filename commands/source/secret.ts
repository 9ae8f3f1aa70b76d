import { lookUp } from "../../src/config/validation/kinds.js";
import type { ModalReply } from "../../src/discord/interactions/reply.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { isUnverified, type Source } from "../../src/model/config/source.js";
import { providerNamed } from "../../src/providers/registry.js";
import { source } from "../parts/common-options.js";
import { bold, next } from "../parts/format.js";
import { warningLines } from "../parts/source-card.js";

/**
 * Asks for the secret in a modal, because Discord displays a command's options and keeps them in
 * its history.
 */
export function secretForm({ id, name, provider }: Source): ModalReply {
  const { secretFrom, title } = providerNamed(provider);
  return {
    modal: {
      title: `Secret for ${name}`,
      field: "secret",
      label: "Secret",
      hint: `Paste it from ${secretFrom === "sender" ? title : "the sender"}. It is stored encrypted.`,
      call: ["save", id],
    },
  };
}

export const secret = subcommand({
  name: "secret",
  description: "Enter a source's secret, in a private form",
  options: { source },
  run: ({ workspace }, args) => secretForm(lookUp(workspace, "sources", args.source)),
  actions: {
    async save(context, id, secret) {
      const saved = await context.change((draft) => {
        draft.update("sources", id, { secret });
        return draft.amend("sources", id, (source) => ({ ...source, previousSecret: undefined }));
      });
      return {
        text: [
          `Saved the secret of ${bold(saved.name)}.${isUnverified(saved) ? "" : " Only requests signed with it are taken."}`,
          ...warningLines(saved),
          context.workspace.routes.length > 0
            ? next("`/relay status` shows when its first event arrives.")
            : next("`/relay bind` sends its events to a channel."),
        ],
      };
    },
  },
});
