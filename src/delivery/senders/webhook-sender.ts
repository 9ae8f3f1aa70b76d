import { discordBody } from "../../engine/rendering/discord-body.js";
import { withoutFiles } from "../../engine/rendering/plain-parts.js";
import type { Translator } from "../../languages/translator.js";
import type { DestinationOf } from "../../model/config/destination.js";
import type { DiscordBody } from "../../model/events/message.js";
import { parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import { DISCORD_PACKING } from "../batching/discord-batching.js";
import type { SendResult } from "../retry/send-result.js";
import type { DiscordPost, DiscordPoster } from "./discord/poster.js";
import { changeRequestFor } from "./discord/poster.js";
import { formOf, type Uploader } from "./discord/uploader.js";
import { type HttpPost, type HttpPoster, TIMEOUT_MS } from "./http/poster.js";
import type { Sender } from "./sender.js";

/** Posts to a webhook URL. Webhooks accept no nonce, so delivery is at least once. */
export function webhookSender(
  discord: DiscordPoster,
  http: HttpPoster,
  uploader: Uploader,
): Sender<DestinationOf<"discord-webhook">> {
  return {
    packingFor: () => DISCORD_PACKING,
    isDiscord: true,
    send({ url, operatorUrl }, batch, workspaceId, t) {
      const { body = "", attempts } = batch;
      const webhook = parseWebhookUrl(url);
      if (!webhook) {
        const request = { url, method: "POST", trusted: url === operatorUrl } as const;
        return postElsewhere(http, uploader, workspaceId, request, JSON.parse(body), t);
      }
      const address = { ...webhookAddress(webhook), isRetry: attempts.length > 0, t };
      const change = changeRequestFor(address.route, batch);
      if (!change) return discord.post(workspaceId, { ...address, message: JSON.parse(body) });
      const reopenThread = (): Promise<SendResult> =>
        reopenByPosting(discord, workspaceId, address);
      return discord.post(workspaceId, { ...address, ...change, reopenThread });
    },
  };
}

/** Posts to another service that takes Discord's format. It may take no files, or only small ones. */
async function postElsewhere(
  http: HttpPoster,
  uploader: Uploader,
  workspaceId: string,
  request: Pick<HttpPost, "url" | "method" | "trusted">,
  body: DiscordBody,
  t: Translator,
): Promise<SendResult> {
  const result = await uploader.using(workspaceId, body, t, ({ message, files, extraMs }) =>
    http.post(workspaceId, {
      ...request,
      headers: files.length > 0 ? {} : { "content-type": "application/json" },
      body: files.length > 0 ? formOf(message, files) : JSON.stringify(message),
      timeoutMs: TIMEOUT_MS + extraMs,
    }),
  );
  if (result.kind !== "refused" || !body.attachments?.length) return result;
  return {
    ...result,
    strippedBody: JSON.stringify(withoutFiles(body, t.text("reason.refusedByService"), t)),
  };
}

/** A webhook cannot change a thread, but a post reopens one. The post is silent, and is deleted. */
async function reopenByPosting(
  discord: DiscordPoster,
  workspaceId: string,
  address: DiscordPost,
): Promise<SendResult> {
  const message = discordBody([
    { line: "", content: address.t.text("post.reopening"), isSilent: true },
  ]);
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
}: NonNullable<ReturnType<typeof parseWebhookUrl>>): Omit<
  DiscordPost,
  "message" | "isRetry" | "t"
> {
  const route = `/webhooks/${id}/${token}` as const;
  // Without `wait`, Discord answers 204 even when it did not keep the message.
  // Without `with_components`, it ignores link buttons.
  const query = new URLSearchParams({
    wait: "true",
    with_components: "true",
    ...(threadId && { thread_id: threadId }),
  });
  return { route, query, targetKind: threadId ? "webhook-thread" : "webhook", resource: route };
}
