import { lookUp } from "../../src/config/validation/kinds.js";
import { role } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { filter } from "../parts/common-options.js";
import { silentPingWarning } from "../parts/silent-ping.js";
import { restyle } from "./restyle.js";

export const mention = subcommand({
  name: "mention",
  description: "Ping a role with a filter's messages",
  options: { filter, role: role("The role to ping; leave it out to stop pinging") },
  async run(context, { filter, role }) {
    if (!role)
      return restyle(context, filter, { patch: { mention: null }, remark: "It pings nobody." });
    // The @everyone role has the guild's id, and does not ping when written as a role.
    const mention = role.id === context.workspace.id ? "@everyone" : `<@&${role.id}>`;
    const { id } = lookUp(context.workspace, "filters", filter);
    const warning = await silentPingWarning(context, { id, style: { mention } });
    return restyle(context, filter, {
      patch: { mention },
      remark: warning ?? `It pings ${mention}.`,
    });
  },
});
