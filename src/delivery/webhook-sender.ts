import type { DestinationOf } from "../model/destination.js";
import { parseWebhookUrl } from "../model/webhook-url.js";
import type { DiscordPoster } from "./discord-poster.js";
import type { HttpPoster } from "./http-poster.js";
import { DISCORD_PACKING } from "./pack.js";
import type { Sender } from "./sender.js";

/** Posts to a webhook URL. Webhooks have no nonce, so this is at least once. */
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
        return http.post({ url, method: "POST", headers, body, trusted: url === operatorUrl });
      }
      // Without `wait`, Discord answers 204 even when it did not keep the message.
      const query = new URLSearchParams({
        wait: "true",
        ...(webhook.threadId && { thread_id: webhook.threadId }),
      });
      const route = `/webhooks/${webhook.id}/${webhook.token}` as const;
      return discord.post(workspaceId, {
        route,
        query,
        message: JSON.parse(body),
        place: webhook.threadId ? "webhook-thread" : "webhook",
        resource: route,
        isRetry: attempts.length > 0,
      });
    },
  };
}
