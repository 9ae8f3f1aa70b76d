import { createLoginLink, LINK_MINUTES } from "../src/access/logins.js";
import { subcommand } from "../src/discord/subcommand.js";

export const dashboard = subcommand({
  name: "dashboard",
  description: "Get a link to this server's dashboard",
  async run({ shortLived, publicUrl, workspace }) {
    const link = await createLoginLink(shortLived, publicUrl, workspace.id);
    return {
      text: [
        `Open your dashboard: <${link}>`,
        `The link works once, within ${LINK_MINUTES} minutes. Whoever opens it can change this server's feeds, so keep it to yourself.`,
      ],
    };
  },
});
