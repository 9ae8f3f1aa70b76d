import { Catalog } from "../config/resources/catalog.js";
import { BotApi } from "../discord/rest/bot-api.js";
import { Sandbox } from "../engine/transforms/sandbox.js";
import { UserError } from "../lib/errors.js";
import type { Settings } from "../settings/settings.js";
import type { Storage } from "../storage/storage.js";

export function openCatalog(
  { workspaces }: Storage,
  settings: Settings,
  sandbox = new Sandbox(),
): Promise<Catalog> {
  const { DISCORD_API_URL: apiUrl, DISCORD_TOKEN: token } = settings;
  const botApi = token ? new BotApi(apiUrl, token) : undefined;
  return Catalog.load(workspaces, settings, {
    compile: (code) => sandbox.compile(code),
    guildOf(channelId) {
      if (botApi) return botApi.guildOf(channelId);
      throw new UserError("A channel needs the bot. Set DISCORD_TOKEN, or use a discord-webhook.");
    },
  });
}
