import type { DestinationOf } from "../../model/config/destination.js";
import { parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import { DISCORD_PACKING } from "../batching/discord-batching.js";
import type { DiscordPost, DiscordPoster } from "./discord/poster.js";
import type { HttpPoster } from "./http/poster.js";
import type { Sender } from "./sender.js";

/** Posts to a webhook URL. Webhooks accept no nonce, so delivery is at least once. */
export function webhookSender(
  discord: DiscordPoster,
  http: HttpPoster,
): Sender<DestinationOf<"discord-webhook">> {
  return {
    packingFor: () => DISCORD_PACKING,
    isDiscord: true,
    send({ url, operatorUrl }, { body = "", attempts }, workspaceId) {
      const webhook = parseWebhookUrl(url);
      if (!webhook) {
        const headers = { "content-type": "application/json" };
        const trusted = url === operatorUrl;
        return http.post(workspaceId, { url, method: "POST", headers, body, trusted });
      }
      const message = JSON.parse(body);
      return discord.post(workspaceId, {
        ...webhookAddress(webhook),
        message,
        isRetry: attempts.length > 0,
      });
    },
  };
}

export function webhookAddress({
  id,
  token,
  threadId,
}: NonNullable<ReturnType<typeof parseWebhookUrl>>): Omit<DiscordPost, "message" | "isRetry"> {
  const route = `/webhooks/${id}/${token}` as const;
  // Without `wait`, Discord answers 204 even when it did not keep the message.
  const query = new URLSearchParams({ wait: "true", ...(threadId && { thread_id: threadId }) });
  return { route, query, targetKind: threadId ? "webhook-thread" : "webhook", resource: route };
}
