import { referrersOf } from "../../src/config/resources/referrers.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { role, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { parseInput } from "../../src/lib/errors.js";
import type { Filter } from "../../src/model/config/filter.js";
import { buttonsOf, type Style, styleSchema } from "../../src/model/config/style.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { BUTTON_LABELS } from "../../src/model/events/message.js";
import { filter } from "../parts/common-options.js";
import { bold, listOf, roleMention } from "../parts/format.js";
import { silentPingWarning } from "../parts/silent-ping.js";
import { restyle } from "./restyle.js";

export const mention = subcommand({
  name: "mention",
  description: "Ping a role, or add buttons",
  options: {
    filter,
    role: role("The role to ping; leave it out to stop pinging"),
    buttons: text("on, off, or some of them", () => ["on", "off", ...Object.keys(BUTTON_LABELS)]),
  },
  async run(context, { filter: name, role, buttons: typed }) {
    const filter = lookUp(context.workspace, "filters", name);
    const buttons = typed === undefined ? undefined : readButtons(typed, filter);
    const mention = role && roleMention(context.workspace, role.id);
    const remarks = [
      mention &&
        ((await silentPingWarning(context, { id: filter.id, style: { mention } })) ??
          `It pings ${mention}.`),
      typed === undefined
        ? !mention && "It pings nobody."
        : buttonsRemark(context.workspace, filter, buttons),
    ];
    // Somebody who only sets the buttons does not mean to remove the ping.
    const patch = { mention: mention ?? (typed === undefined ? null : undefined), buttons };
    return restyle(context, name, { patch, remark: remarks.filter(Boolean).join("\n") });
  },
});

function readButtons(typed: string, { remind }: Filter): Style["buttons"] | null {
  if (/^(on|all|true|yes)$/i.test(typed.trim())) return true;
  // Reminders bring their button along, unless buttons are turned off in so many words.
  if (/^(off|none|false|no)$/i.test(typed.trim())) return remind ? false : null;
  return parseInput(styleSchema, { buttons: typed }).buttons;
}

function buttonsRemark(
  workspace: Workspace,
  { id }: Filter,
  buttons: Style["buttons"] | null,
): string {
  const labels = buttonsOf({ buttons: buttons ?? false }).map((name) => bold(BUTTON_LABELS[name]));
  if (labels.length === 0) return "Its new messages have no buttons.";
  const bound = referrersOf(workspace, "routes", id).flatMap((route) => route.destinationIds);
  const hasWebhook = workspace.destinations.some(
    (each) => each.type === "discord-webhook" && bound.includes(each.id),
  );
  return [
    `Its new messages have buttons: ${listOf(labels)}. Admins and the roles of \`/relay moderators\` can press them.`,
    hasWebhook &&
      "Discord allows no such buttons through a webhook URL, so they only appear in channels.",
  ]
    .filter(Boolean)
    .join(" ");
}
