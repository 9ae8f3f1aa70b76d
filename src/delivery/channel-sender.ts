import type { DestinationOf } from "../model/destination.js";
import { BAD_TOKEN } from "./discord-errors.js";
import type { DiscordPoster } from "./discord-poster.js";
import { DISCORD_PACKING } from "./pack.js";
import type { Sender } from "./sender.js";

const NO_TOKEN = "The relay runs without a bot. The operator must set DISCORD_TOKEN and restart.";

/** Posts as the bot. Discord answers a repeated nonce with the first message, hence exactly once. */
export function channelSender(poster: DiscordPoster | undefined): Sender<DestinationOf<"channel">> {
  let tokenRevoked = false;
  return {
    packing: DISCORD_PACKING,
    isDiscord: poster !== undefined,
    async send({ channelId }, { body = "", nonce }, workspaceId) {
      if (!poster) return { kind: "paused", reason: NO_TOKEN };
      if (tokenRevoked) return { kind: "paused", reason: BAD_TOKEN };
      const result = await poster.post(workspaceId, {
        fullRoute: `/channels/${channelId}/messages`,
        body: { ...JSON.parse(body), nonce, enforce_nonce: true },
      });
      tokenRevoked ||= result.kind === "paused" && result.reason === BAD_TOKEN;
      return result;
    },
  };
}
