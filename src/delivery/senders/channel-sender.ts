import { type DestinationOf, FORUM_TYPES } from "../../model/config/destination.js";
import type { Batch } from "../../model/events/delivery.js";
import type { DiscordBody } from "../../model/events/message.js";
import { DISCORD_PACKING } from "../batching/discord-batching.js";
import { FORUM_PACKING, type ForumPost } from "../batching/forum.js";
import { BAD_TOKEN, targetKindOf } from "./discord/errors.js";
import type { DiscordPost, DiscordPoster } from "./discord/poster.js";
import { changeRequestFor } from "./discord/poster.js";
import type { Sender } from "./sender.js";

export const NO_TOKEN =
  "The relay runs without a bot. The operator must set DISCORD_TOKEN and restart.";

/**
 * Posts as the bot. Delivery is exactly once, because Discord answers a repeated nonce with the
 * first message.
 */
export function channelSender(poster: DiscordPoster | undefined): Sender<DestinationOf<"channel">> {
  let tokenRevoked = false;
  return {
    packingFor: ({ channelType = 0 }, { isForum }) =>
      isForum || FORUM_TYPES.includes(channelType) ? FORUM_PACKING : DISCORD_PACKING,
    isDiscord: poster !== undefined,
    async send({ channelId, channelType }, batch, workspaceId, t) {
      if (!poster) return { kind: "paused", reason: NO_TOKEN };
      if (tokenRevoked) return { kind: "paused", reason: BAD_TOKEN };
      const { target, isInForum } = batch.live ?? {};
      const resource = `/channels/${isInForum && target ? target.channelId : channelId}` as const;
      const common = {
        targetKind: targetKindOf({ channelType }),
        resource,
        t,
        isRetry: batch.attempts.length > 0,
        isInForum: isInForum && target !== undefined,
      };
      const result = await poster.post(workspaceId, {
        ...common,
        ...requestFor(resource, batch),
        reopenThread: () =>
          poster.post(workspaceId, {
            ...common,
            route: resource,
            method: "PATCH",
            isReopening: true,
          }),
      });
      tokenRevoked ||= result.kind === "paused" && result.reason === BAD_TOKEN;
      return result;
    },
  };
}

/** Discord accepts no nonce for a forum post, so delivery to a forum is at least once. */
function requestFor(
  channel: `/${string}`,
  batch: Batch,
): Pick<DiscordPost, "route" | "method" | "message" | "nonce" | "forumName"> {
  const change = changeRequestFor(channel, batch);
  if (change) return change;
  const body: DiscordBody | ForumPost = JSON.parse(batch.body ?? "");
  return "message" in body
    ? { route: `${channel}/threads`, message: body.message, forumName: body.name }
    : { route: `${channel}/messages`, message: body, nonce: batch.nonce };
}
