import { rotateSecret } from "../../src/config/resources/rotate-secret.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { providerOf } from "../../src/providers/configured.js";
import { source } from "../parts/common-options.js";
import { bold, code, next, relativeTime } from "../parts/format.js";
import { warningLines } from "../parts/source-card.js";
import { secretForm } from "./secret.js";

export const rotate = subcommand({
  name: "rotate",
  description: "Change a secret; the old one works for 24 hours",
  options: { source },
  run(context, args) {
    const source = lookUp(context.workspace, "sources", args.source);
    const isIssuedBySender = providerOf(source).secretFrom === "sender";
    return isIssuedBySender ? secretForm(source) : save(context, source.id);
  },
  actions: { save },
});

async function save(context: Context, id: string, enteredSecret?: string): Promise<TextReply> {
  const source = await context.change((draft) => rotateSecret(draft, id, enteredSecret));
  const { name, secret, previousSecret } = source;
  return {
    text: [
      `${bold(name)} has a new secret.`,
      ...warningLines(source),
      enteredSecret === undefined && `Shown only this once: ${code(secret ?? "")}`,
      previousSecret &&
        `The old one is good for 24 hours and ends ${relativeTime(Date.parse(previousSecret.expiresAt))}.`,
      next(
        "make sure the sender uses the new one. If the old one leaked, `/relay source secret` ends it at once.",
      ),
    ],
  };
}
