import { flag } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { plural } from "../src/lib/text.js";
import { type Holder, LINK_MINUTES } from "../src/workspace/logins.js";
import { actorName, listOf, next } from "./parts/format.js";

export const dashboard = subcommand({
  name: "dashboard",
  description: "Get a link to this server's dashboard",
  options: { logout: flag("End everybody's logins instead") },
  async run(context, { logout }) {
    if (logout) return endLogins(context);
    const { logins, userId } = context;
    const holders = await logins.holders();
    return {
      text: [
        `Open your dashboard: <${await logins.createLink({ userId })}>`,
        `The link works once, within ${LINK_MINUTES} minutes. Whoever opens it can change this server's feeds, so keep it to yourself.`,
        holders.length > 0 &&
          `-# Logged in now: ${namesOf(holders)}. \`/relay dashboard logout:True\` logs everybody out.`,
      ],
    };
  },
});

async function endLogins({ logins }: Context): Promise<TextReply> {
  const holders = await logins.endAll();
  return {
    text: [
      holders.length > 0
        ? `Ended ${plural(holders.length, "dashboard login")}: ${namesOf(holders)}.`
        : "Nobody is logged in to the dashboard now.",
      "Links that were not used yet no longer work.",
      next("`/relay key list` shows the API keys, which can still log in."),
    ],
  };
}

function namesOf(holders: readonly Holder[]): string {
  return listOf([...new Set(holders.map(actorName))]);
}
