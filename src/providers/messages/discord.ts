import { hash, randomInt } from "node:crypto";
import type { UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, type JsonObject, parseStoredJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import { readContent } from "../core/body.js";
import type { InboundRequest, Provider } from "../core/provider.js";
import { type ParsedEvent, UNKNOWN_MESSAGE } from "../core/provider.js";
import { readDiscordMessage } from "./discord-format.js";
import { finishedLook } from "./look.js";
import { EMPTY_MESSAGE, messageEvent, webhookEmulation } from "./message-provider.js";
import { slackAsDiscord } from "./slack-format.js";

/** The payload field with the id by which the sender refers to its message. */
const ID_FIELD = "relay_message_id";
const ID_IN_JSON = /"relay_message_id":"(\d{1,20})"/;
const DELETED = "message.deleted";
const EDITABLE_FIELDS = ["content", "embeds", "components", "flags"];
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
    if (request.storedMessage !== undefined) return [changeEvent(request, request.storedMessage)];
    const { payloads, files = [] } = readContent(request);
    return payloads.map((given) => {
      const body = isSlack(request) ? slackAsDiscord(given) : isJsonObject(given) ? given : {};
      const { [ID_FIELD]: _, ...fields } = body;
      // Only a sender that waits for the response learns the id, and can edit the message later.
      const id = waits(request) && { [ID_FIELD]: newMessageId(request) };
      return eventOf({ ...fields, ...id }, files);
    });
  },

  editableMessages: {
    reportOf({ type, payload }) {
      const id = isJsonObject(payload) ? payload[ID_FIELD] : undefined;
      return typeof id === "string" ? { key: id, isDeletion: type === DELETED } : undefined;
    },
    describe: messageObject,
  },

  look: ({ payload }) => finishedLook(readDiscordMessage(payload)),

  successResponse(request, [event]) {
    if (isSlack(request)) return { status: 200, text: "ok" };
    const isAnswered =
      request.method === "PATCH" || (request.method !== "DELETE" && waits(request));
    if (!isAnswered || !event) return { status: 204 };
    return { status: 200, body: messageObject(event.json, request) };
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

function eventOf(body: JsonObject, files: readonly Json[]): ParsedEvent {
  const payload = { ...body, ...(files.length > 0 && { dropped_files: [...files] }) };
  return messageEvent(payload, readDiscordMessage(payload), 'Give "content" or "embeds".');
}

/** As at Discord, an edit keeps the parts that it leaves out, and never changes name or avatar. */
function changeEvent(request: InboundRequest, storedJson: string): ParsedEvent {
  const stored = parseStoredJson(storedJson);
  const before = isJsonObject(stored) ? stored : {};
  if (request.method === "DELETE") return { type: DELETED, payload: before };
  const { payloads, files = [] } = readContent(request);
  const [given] = payloads;
  const changes = Object.entries(isJsonObject(given) ? given : {}).filter(([field]) =>
    EDITABLE_FIELDS.includes(field),
  );
  return eventOf({ ...before, ...Object.fromEntries(changes) }, files);
}

function waits(request: InboundRequest): boolean {
  return /[?&]wait=(true|1)(&|$)/i.test(request.url) && !isSlack(request);
}

/** The message is only queued so far, and may go to several channels, so Relay makes up its id. */
function newMessageId({ receivedAt }: InboundRequest): string {
  return String((BigInt(receivedAt - DISCORD_EPOCH) << 22n) | BigInt(randomInt(2 ** 22)));
}

function isSlack({ url }: InboundRequest): boolean {
  return /\/ingest\/[^/]+\/[^?]+\/slack\/?(\?|$)/.test(url);
}

/** Returns the JSON error code that Discord would use for this error. */
function codeOf(status: number, { message }: UserError): number {
  if (message.startsWith(EMPTY_MESSAGE)) return 50006;
  if (message.startsWith(UNKNOWN_MESSAGE)) return 10008;
  return { 400: 50109, 401: 50027, 413: 40005 }[status] ?? 0;
}

/**
 * Derives a stable, fake Discord id from a name. Client libraries require ids, but a source does
 * not correspond to a single channel.
 */
function snowflakeFor(name: string): string {
  return String(BigInt(`0x1${hash("sha1", name).slice(0, 14)}`));
}

/** Builds Discord's message object from an event's payload. */
function messageObject(json: string, { url, method, receivedAt }: InboundRequest): JsonObject {
  const parsed = json.length <= MAX_ECHO_LENGTH ? parseStoredJson(json) : {};
  const sent = isJsonObject(parsed) ? parsed : {};
  const hook = snowflakeFor(/\/ingest\/[^/]+\/([\w-]+)/.exec(url)?.[1] ?? "");
  const id = String(sent[ID_FIELD] ?? ID_IN_JSON.exec(json)?.[1] ?? 0);
  return {
    id,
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
    timestamp: new Date(Number(BigInt(id) >> 22n) + DISCORD_EPOCH).toISOString(),
    edited_timestamp: method === "PATCH" ? new Date(receivedAt).toISOString() : null,
    ...{ attachments: [], components: [], mentions: [], mention_roles: [] },
    ...{ mention_everyone: false, pinned: false, tts: false, flags: 0 },
  };
}
