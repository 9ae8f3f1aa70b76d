import { hash } from "node:crypto";
import type { UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, type JsonObject, parseStoredJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import { readContent } from "../core/body.js";
import type { InboundRequest, Provider } from "../core/provider.js";
import { readDiscordMessage } from "./discord-format.js";
import { finishedLook } from "./look.js";
import { EMPTY_MESSAGE, messageEvent, webhookEmulation } from "./message-provider.js";
import { slackAsDiscord } from "./slack-format.js";

const DISCORD_EPOCH = 1_420_070_400_000;
/**
 * The response echoes the message and is built on the main thread, so larger ones are not echoed.
 */
const MAX_ECHO_LENGTH = 60 * KB;

/** Emulates a Discord webhook URL, including the responses of Discord's Execute Webhook. */
export const discord: Provider = {
  ...webhookEmulation("Discord", {
    username: "Backups",
    content: "The **nightly** backup is done.",
    embeds: [
      { title: "web-1", color: 3066993, fields: [{ name: "Size", value: "12 GB", inline: true }] },
    ],
    text: "The **nightly** backup is done.\nweb-1\nSize\n12 GB",
  }),
  name: "discord",
  successStatus: 204,

  parse(request) {
    const { payloads, files = [] } = readContent(request);
    return payloads.map((given) => {
      const body = isSlack(request) ? slackAsDiscord(given) : isJsonObject(given) ? given : {};
      const payload = { ...body, ...(files.length > 0 && { dropped_files: files }) };
      return messageEvent(payload, readDiscordMessage(payload), 'Give "content" or "embeds".');
    });
  },

  look: ({ payload }) => finishedLook(readDiscordMessage(payload)),

  successResponse(request, [event]) {
    if (isSlack(request)) return { status: 200, text: "ok" };
    if (!/[?&]wait=(true|1)(&|$)/i.test(request.url) || !event) return { status: 204 };
    const sent = event.json.length <= MAX_ECHO_LENGTH ? parseStoredJson(event.json) : {};
    return { status: 200, body: messageObject(isJsonObject(sent) ? sent : {}, request) };
  },

  errorBody: (status, error): Json => ({
    message: error.message,
    code: codeOf(status, error),
    ...(error.retryAfterMs !== undefined && {
      retry_after: error.retryAfterMs / 1000,
      global: false,
    }),
  }),

  describe: ({ slug, name }) => ({
    type: 1,
    id: snowflakeFor(slug),
    name,
    avatar: null,
    channel_id: snowflakeFor(slug),
    guild_id: snowflakeFor(slug),
    application_id: null,
  }),
};

function isSlack({ url }: InboundRequest): boolean {
  return /\/ingest\/[^/]+\/[^?]+\/slack\/?(\?|$)/.test(url);
}

/** Returns the JSON error code that Discord would use for this error. */
function codeOf(status: number, { message }: UserError): number {
  if (message.startsWith(EMPTY_MESSAGE)) return 50006;
  return { 400: 50109, 401: 50027, 413: 40005 }[status] ?? 0;
}

/**
 * Derives a stable, fake Discord id from a name. Client libraries require ids, but a source does
 * not correspond to a single channel.
 */
function snowflakeFor(name: string): string {
  return String(BigInt(`0x1${hash("sha1", name).slice(0, 14)}`));
}

/** Builds Discord's message object. The message is only queued so far, so its id is fake too. */
function messageObject(sent: JsonObject, { url, receivedAt }: InboundRequest): JsonObject {
  const hook = snowflakeFor(/\/ingest\/[^/]+\/([\w-]+)/.exec(url)?.[1] ?? "");
  const random = BigInt(Math.floor(Math.random() * 2 ** 22));
  return {
    id: String((BigInt(receivedAt - DISCORD_EPOCH) << 22n) | random),
    type: 0,
    channel_id: hook,
    webhook_id: hook,
    author: {
      id: hook,
      username: sent.username ?? "Relay",
      avatar: null,
      discriminator: "0000",
      bot: true,
    },
    content: sent.content ?? "",
    embeds: sent.embeds ?? [],
    timestamp: new Date(receivedAt).toISOString(),
    edited_timestamp: null,
    ...{ attachments: [], components: [], mentions: [], mention_roles: [] },
    ...{ mention_everyone: false, pinned: false, tts: false, flags: 0 },
  };
}
