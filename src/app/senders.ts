import { channelSender } from "../delivery/senders/channel-sender.js";
import { DiscordPoster } from "../delivery/senders/discord/poster.js";
import { Uploader } from "../delivery/senders/discord/uploader.js";
import { HttpPoster } from "../delivery/senders/http/poster.js";
import { httpSender } from "../delivery/senders/http-sender.js";
import { previewSender } from "../delivery/senders/preview-sender.js";
import type { Senders } from "../delivery/senders/sender.js";
import type { ServicePayloads } from "../delivery/senders/service-payloads.js";
import { tunnelSender } from "../delivery/senders/tunnel-sender.js";
import type { Tunnels } from "../delivery/senders/tunnels.js";
import { webhookSender } from "../delivery/senders/webhook-sender.js";
import { OutboundGuard } from "../model/outbound/outbound-guard.js";
import type { Settings } from "../settings/settings.js";
import type { Sharing } from "../storage/backend/backend.js";
import type { Journal } from "../storage/journal.js";
import type { Terminal } from "./terminal.js";

export function createSenders(
  settings: Settings,
  terminal: Terminal,
  sharing: Sharing | undefined,
  { payloads, tunnels, journal }: { payloads: ServicePayloads; tunnels: Tunnels; journal: Journal },
): Senders {
  const { DISCORD_API_URL: apiUrl, DISCORD_TOKEN: token } = settings;
  const http = new HttpPoster(new OutboundGuard(settings.ALLOW_PRIVATE_DESTINATIONS));
  const uploader = new Uploader(journal);
  return {
    channel: channelSender(token ? new DiscordPoster(apiUrl, sharing, uploader, token) : undefined),
    "discord-webhook": webhookSender(new DiscordPoster(apiUrl, sharing, uploader), http, uploader),
    http: httpSender(http, payloads),
    tunnel: tunnelSender(tunnels, payloads, journal),
    preview: previewSender(terminal.print, terminal.color),
  };
}
