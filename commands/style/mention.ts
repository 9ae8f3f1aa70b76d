import { role } from "../../src/discord/options.js";
import { subcommand } from "../../src/discord/subcommand.js";
import { filter } from "../parts/common-options.js";
import { restyle } from "./restyle.js";

export const mention = subcommand({
  name: "mention",
  description: "Ping a role with a filter's messages",
  options: { filter, role: role("The role to ping; leave it out to stop pinging") },
  run(context, { filter, role }) {
    if (!role)
      return restyle(context, filter, { patch: { mention: null }, remark: "It pings nobody." });
    // The @everyone role has the guild's id, and does not ping when written as a role.
    const mention = role.id === context.workspace.id ? "@everyone" : `<@&${role.id}>`;
    const caveat = role.mentionable
      ? ""
      : " Discord delivers that only if the role can be mentioned by anyone, or if I have Mention Everyone in the channel.";
    return restyle(context, filter, {
      patch: { mention },
      remark: `It pings ${mention}.${caveat}`,
    });
  },
});
