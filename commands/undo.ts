import { undo as takeBack } from "../src/catalog/history.js";
import { subcommand } from "../src/discord/subcommand.js";
import type { Step } from "../src/model/history.js";
import { escapeMarkdown } from "../src/rendering/escape.js";
import { actorName, next, relativeTime } from "./parts/format.js";

export const undo = subcommand({
  name: "undo",
  description: "Take back this server's last change",
  async run(context) {
    const step = await context.change(takeBack);
    const earlier = context.workspace.history?.at(-1);
    return {
      text: [
        `${step.reversals?.length ? "Took back" : "I cannot take back"} the last change: ${describe(step)}`,
        step.reversals === undefined && "It was too large to keep.",
        step.isPartlyFinal &&
          "A revoked key and a replaced secret never come back. Make a new one.",
        earlier && next(`\`/relay undo\` again goes on to this one: ${describe(earlier)}`),
      ],
    };
  },
});

function describe({ by, at, deeds }: Step): string {
  return `${actorName(by)} ${escapeMarkdown(deeds.join(", "))}, ${relativeTime(Date.parse(at))}.`;
}
