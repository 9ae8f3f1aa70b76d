import { discordBody } from "../../engine/rendering/discord-body.js";
import type { DestinationOf } from "../../model/config/destination.js";
import { parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import { DISCORD_PACKING } from "../batching/discord-batching.js";
import type { SendResult } from "../retry/send-result.js";
import type { DiscordPost, DiscordPoster } from "./discord/poster.js";
import { changeRequestFor } from "./discord/poster.js";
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
    send({ url, operatorUrl }, batch, workspaceId) {
      const { body = "", attempts } = batch;
      const webhook = parseWebhookUrl(url);
      if (!webhook) {
        const headers = { "content-type": "application/json" };
        const trusted = url === operatorUrl;
        return http.post(workspaceId, { url, method: "POST", headers, body, trusted });
      }
      const address = { ...webhookAddress(webhook), isRetry: attempts.length > 0 };
      const change = changeRequestFor(address.route, batch);
      if (!change) return discord.post(workspaceId, { ...address, message: JSON.parse(body) });
      const reopenThread = (): Promise<SendResult> =>
        reopenByPosting(discord, workspaceId, address);
      return discord.post(workspaceId, { ...address, ...change, reopenThread });
    },
  };
}

/** A webhook cannot change a thread, but a post reopens one. The post is silent, and is deleted. */
async function reopenByPosting(
  discord: DiscordPoster,
  workspaceId: string,
  address: DiscordPost,
): Promise<SendResult> {
  const message = discordBody([{ line: "", content: "Reopening this thread.", isSilent: true }]);
  const result = await discord.post(workspaceId, { ...address, message });
  if (result.kind === "sent" && result.receipt) {
    const route = `${address.route}/messages/${result.receipt.messageId}` as const;
    await discord.post(workspaceId, { ...address, route, method: "DELETE" });
  }
  return result;
}

function webhookAddress({
  id,
  token,
  threadId,
}: NonNullable<ReturnType<typeof parseWebhookUrl>>): Omit<DiscordPost, "message" | "isRetry"> {
  const route = `/webhooks/${id}/${token}` as const;
  // Without `wait`, Discord answers 204 even when it did not keep the message.
  const query = new URLSearchParams({ wait: "true", ...(threadId && { thread_id: threadId }) });
  return { route, query, targetKind: threadId ? "webhook-thread" : "webhook", resource: route };
}
