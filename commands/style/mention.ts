import { referrersOf } from "../../src/config/resources/referrers.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { role, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { parseInput, UserError } from "../../src/lib/errors.js";
import type { Filter } from "../../src/model/config/filter.js";
import { buttonsOf, type Style, styleSchema } from "../../src/model/config/style.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { BUTTON_NAMES } from "../../src/model/events/message.js";
import { filter } from "../parts/common-options.js";
import { checkEventPattern } from "../parts/event-pattern.js";
import { buttonList } from "../parts/filter-card.js";
import { code, roleMention } from "../parts/format.js";
import { silentPingWarning } from "../parts/silent-ping.js";
import { restyle } from "./restyle.js";

export const mention = subcommand({
  name: "mention",
  description: "Ping a role, or add buttons",
  options: {
    filter,
    role: role("The role to ping (default: nobody)"),
    buttons: text("on, off, or some of them", () => ["on", "off", ...BUTTON_NAMES]),
    on: text("Ping only for these event types; off for all"),
  },
  async run(context, { filter: name, role, buttons: typed, on }) {
    const filter = lookUp(context.workspace, "filters", name);
    const buttons = typed === undefined ? undefined : readButtons(typed, filter);
    const mention = role && roleMention(context.workspace, role.id);
    const { event: mentionOn, warning } = await checkEventPattern(context, on);
    // Somebody who only sets the buttons or the event types does not mean to remove the ping.
    const isPingRemoved = !mention && typed === undefined && on === undefined;
    const pinged = mention ?? (on === undefined ? undefined : filter.style.mention);
    if (on !== undefined && !pinged) throw new UserError("It pings nobody yet. Give a role too.");
    const types = mentionOn === undefined ? filter.style.mentionOn : mentionOn;
    const remarks = [
      pinged &&
        ((await silentPingWarning(context, { id: filter.id, style: { mention: pinged } })) ??
          `It pings ${pinged}${types ? `, only for ${code(types)}` : ""}.`),
      warning,
      isPingRemoved && "It pings nobody.",
      typed !== undefined && buttonsRemark(context.workspace, filter, buttons),
    ];
    const patch = { mention: isPingRemoved ? null : mention, mentionOn, buttons };
    return restyle(context, name, { patch, remark: remarks.filter(Boolean).join("\n") });
  },
});

function readButtons(typed: string, { remind }: Filter): Style["buttons"] | null {
  if (/^all$/i.test(typed.trim())) return true;
  const { buttons } = parseInput(styleSchema, { buttons: typed });
  // Reminders bring their button along, unless buttons are turned off in so many words.
  return buttons === false && !remind ? null : buttons;
}

function buttonsRemark(
  workspace: Workspace,
  { id }: Filter,
  buttons: Style["buttons"] | null,
): string {
  const names = buttonsOf({ buttons: buttons ?? false });
  if (names.length === 0) return "Its new messages have no buttons.";
  const bound = referrersOf(workspace, "routes", id).flatMap((route) => route.destinationIds);
  const hasWebhook = workspace.destinations.some(
    (each) => each.type === "discord-webhook" && bound.includes(each.id),
  );
  return [
    `Its new messages have buttons: ${buttonList(names)}. Admins and the roles of \`/relay moderators\` can press them.`,
    hasWebhook &&
      "Discord allows no such buttons through a webhook URL, so they only appear in channels.",
  ]
    .filter(Boolean)
    .join(" ");
}
