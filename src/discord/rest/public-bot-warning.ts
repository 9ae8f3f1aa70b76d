import type { Settings } from "../../settings/settings.js";
import type { BotApi } from "./bot-api.js";

/** Returns a warning if anybody could invite the bot and so use this installation. */
export async function publicBotWarning(
  botApi: BotApi,
  { ALLOWED_GUILDS }: Pick<Settings, "ALLOWED_GUILDS">,
): Promise<string | undefined> {
  if (ALLOWED_GUILDS || !(await botApi.isPublic())) return undefined;
  return "Anybody may invite this bot to their server and use your relay. Set ALLOWED_GUILDS to your servers' ids, or turn off Public Bot in the developer portal.";
}
