import { randomInt } from "node:crypto";
import { ATTACHMENT_SCHEME } from "../../engine/rendering/plain-parts.js";
import type { UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, type JsonObject, parseStoredJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import { readContent } from "../core/body.js";
import type { InboundRequest, Provider } from "../core/provider.js";
import { type ParsedEvent, UNKNOWN_MESSAGE } from "../core/provider.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { readDiscordMessage } from "./discord-format.js";
import { discordShapedUrl, suffixOf, webhookIdIn } from "./discord-url.js";
import { filesIn, withFiles } from "./files.js";
import { finishedLook } from "./look.js";
import { EMPTY_MESSAGE, messageEvent, webhookEmulation } from "./message-provider.js";
import { slackAsDiscord } from "./slack-format.js";

/** The payload field with the id by which the sender refers to its message. */
const ID_FIELD = "relay_message_id";
const ID_IN_JSON = /"relay_message_id":"(\d{1,20})"/;
const DELETED = "message.deleted";
const EDITABLE_FIELDS = ["content", "embeds", "components", "flags", "attachments"];
const MAX_ATTACHMENTS = 20;
const DISCORD_EPOCH = 1_420_070_400_000;
/**
 * The response echoes the message and is built on the main thread, so larger ones are not echoed.
 */
const MAX_ECHO_LENGTH = 60 * KB;

const emulation = webhookEmulation("Discord", {
  username: "Backups",
  content: "The **nightly** backup is done.",
  embeds: [
    { title: "web-1", color: 3066993, fields: [{ name: "Size", value: "12 GB", inline: true }] },
  ],
  text: "The **nightly** backup is done.\nweb-1\nSize\n12 GB",
});

/** Emulates a Discord webhook URL, including the responses of Discord's Execute Webhook. */
export const discord: Provider = {
  ...emulation,
  name: "discord",
  successStatus: 204,
  hasDiscordUrl: true,

  setupSteps: (context) => [
    ...emulation.setupSteps(context),
    `If the tool checks the URL's shape, give it \`${discordShapedUrl(context.url, context.secret)}\`. Some tools insist on discord.com, and cannot post to Relay.`,
  ],

  parse(request) {
    if (request.storedMessage !== undefined) return [changeEvent(request, request.storedMessage)];
    return readContent(request).payloads.map((given) => {
      const body = isSlack(request) ? slackAsDiscord(given) : isJsonObject(given) ? given : {};
      const { [ID_FIELD]: _, ...fields } = body;
      // Only a sender that waits for the response learns the id, and can edit the message later.
      const id = waits(request) && { [ID_FIELD]: newMessageId(request) };
      return eventOf(withFiles({ ...fields, ...id }, request.files));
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

  describe: ({ name }, { url }) => ({
    type: 1,
    id: webhookIdIn(url),
    name,
    avatar: null,
    channel_id: webhookIdIn(url),
    guild_id: webhookIdIn(url),
    application_id: null,
  }),
};

function eventOf(payload: JsonObject): ParsedEvent {
  return messageEvent(
    payload,
    readDiscordMessage(payload),
    'Give "content", "embeds", "components", "poll" or a file.',
  );
}

/** As at Discord, an edit keeps the parts that it leaves out, and never changes name or avatar. */
function changeEvent(request: InboundRequest, storedJson: string): ParsedEvent {
  const stored = parseStoredJson(storedJson);
  const before = isJsonObject(stored) ? stored : {};
  if (request.method === "DELETE") return { type: DELETED, payload: before };
  const [first] = readContent(request).payloads;
  const given = isJsonObject(first) ? first : {};
  const changes = Object.entries(given).filter(([field]) => EDITABLE_FIELDS.includes(field));
  // An edit adds its files to the earlier ones. If it has `attachments`, only those named there stay.
  const named = new PayloadReader("", given).items("attachments", MAX_ATTACHMENTS);
  const staying = filesIn(before).filter(({ id, omitted }) =>
    Array.isArray(given.attachments)
      ? named.some((each) => each.text("id") === id)
      : !omitted || !request.files?.length,
  );
  const { attachments: _, ...kept } = before;
  return eventOf(withFiles({ ...kept, ...Object.fromEntries(changes) }, request.files, staying));
}

function waits(request: InboundRequest): boolean {
  return /[?&]wait=(true|1)(&|$)/i.test(request.url) && !isSlack(request);
}

/** The message is only queued so far, and may go to several channels, so Relay makes up its id. */
function newMessageId({ receivedAt }: InboundRequest): string {
  return String((BigInt(receivedAt - DISCORD_EPOCH) << 22n) | BigInt(randomInt(2 ** 22)));
}

function isSlack({ url }: InboundRequest): boolean {
  return suffixOf(url) === "slack";
}

/** Returns the JSON error code that Discord would use for this error. */
function codeOf(status: number, { message }: UserError): number {
  if (message.startsWith(EMPTY_MESSAGE)) return 50006;
  if (message.startsWith(UNKNOWN_MESSAGE)) return 10008;
  return { 400: 50109, 401: 50027, 413: 40005 }[status] ?? 0;
}

/** Builds Discord's message object from an event's payload. */
function messageObject(json: string, { url, method, receivedAt }: InboundRequest): JsonObject {
  const parsed = json.length <= MAX_ECHO_LENGTH ? parseStoredJson(json) : {};
  const sent = isJsonObject(parsed) ? parsed : {};
  const hook = webhookIdIn(url);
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
    attachments: filesIn(sent).map(({ id, name, size }) => {
      // The file has no address until it is posted, but client libraries require one.
      const url = ATTACHMENT_SCHEME + name;
      return { id, filename: name, size, url, proxy_url: url };
    }),
    flags: Number(sent.flags) || 0,
    ...{ components: [], mentions: [], mention_roles: [] },
    ...{ mention_everyone: false, pinned: false, tts: false },
  };
}
