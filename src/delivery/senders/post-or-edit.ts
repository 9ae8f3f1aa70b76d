import { terminalPreview } from "../../engine/rendering/terminal.js";
import type { Destination } from "../../model/config/destination.js";
import type { DiscordBody } from "../../model/events/message.js";
import { parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import type { SendResult } from "../retry/send-result.js";
import { NO_TOKEN } from "./channel-sender.js";
import { MESSAGE_GONE, THREAD_ARCHIVED, targetKindOf } from "./discord/errors.js";
import type { DiscordPost, DiscordPoster } from "./discord/poster.js";
import { webhookAddress } from "./webhook-sender.js";

/** `missing` means that the message can no longer be edited, and must be posted again. */
export type PostOrEditResult = SendResult | { kind: "missing" };

/**
 * Posts a message, such as a board, without going through a destination's queue. With `messageId`,
 * it edits that message instead.
 */
export type PostOrEdit = (
  workspaceId: string,
  destination: Destination,
  message: { body: DiscordBody; nonce: string; messageId: string | undefined },
) => Promise<PostOrEditResult>;

export interface Posters {
  bot: DiscordPoster | undefined;
  webhooks: DiscordPoster;
}

export function createPostOrEdit(
  { bot, webhooks }: Posters,
  print: (text: string) => void,
): PostOrEdit {
  return async (workspaceId, destination, { body: message, nonce, messageId }) => {
    if (destination.type === "preview") {
      print(`\n${terminalPreview(message, { color: false })}\n`);
      return { kind: "sent" };
    }
    const poster = destination.type === "channel" ? bot : webhooks;
    const address = addressOf(destination, nonce, messageId);
    if (!poster) return { kind: "paused", reason: NO_TOKEN };
    if (!address)
      return {
        kind: "paused",
        reason: "Its destination is neither a channel nor a Discord webhook.",
      };
    const result = await poster.post(workspaceId, {
      ...address,
      message,
      isEdit: !!messageId,
      isRetry: false,
    });
    // Posting reopens an archived thread, but editing does not.
    const isMissing =
      messageId && "reason" in result && [MESSAGE_GONE, THREAD_ARCHIVED].includes(result.reason);
    return isMissing ? { kind: "missing" } : result;
  };
}

function addressOf(
  destination: Destination,
  nonce: string,
  messageId: string | undefined,
): Omit<DiscordPost, "message" | "isRetry"> | undefined {
  if (destination.type === "channel") {
    const resource = `/channels/${destination.channelId}` as const;
    const targetKind = targetKindOf(destination);
    return messageId
      ? { route: `${resource}/messages/${messageId}`, resource, targetKind }
      : { route: `${resource}/messages`, resource, targetKind, nonce };
  }
  const webhook = destination.type === "discord-webhook" && parseWebhookUrl(destination.url);
  if (!webhook) return undefined;
  const address = webhookAddress(webhook);
  return messageId ? { ...address, route: `${address.route}/messages/${messageId}` } : address;
}
