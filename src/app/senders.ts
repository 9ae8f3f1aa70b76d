import { channelSender } from "../delivery/channel-sender.js";
import { DiscordPoster } from "../delivery/discord-poster.js";
import { HttpPoster } from "../delivery/http-poster.js";
import { httpSender } from "../delivery/http-sender.js";
import type { Payloads } from "../delivery/payloads.js";
import { previewSender } from "../delivery/preview-sender.js";
import type { Senders } from "../delivery/sender.js";
import { webhookSender } from "../delivery/webhook-sender.js";
import { OutboundGuard } from "../model/outbound-guard.js";
import type { Settings } from "../settings/settings.js";
import type { Sharing } from "../storage/backend.js";
import type { Terminal } from "./terminal.js";

export function createSenders(
  settings: Settings,
  terminal: Terminal,
  sharing: Sharing | undefined,
  payloads: Payloads,
): Senders {
  const { DISCORD_API_URL: apiUrl, DISCORD_TOKEN: token } = settings;
  const http = new HttpPoster(new OutboundGuard(settings.ALLOW_PRIVATE_DESTINATIONS));
  return {
    channel: channelSender(token ? new DiscordPoster(apiUrl, sharing, token) : undefined),
    "discord-webhook": webhookSender(new DiscordPoster(apiUrl, sharing), http),
    http: httpSender(http, payloads),
    preview: previewSender(terminal.print, terminal.color),
  };
}
