import { ApiError, apiError, refuseInvalid } from "./api-error.js";
import type { ActionRow } from "./component-rules.js";
import {
  type AllowedMentions,
  EMPTY_MESSAGE,
  type Embed,
  type MessageBody,
  type MessageKind,
  messageProblems,
  SUPPRESS_EMBEDS,
  TOO_HEAVY,
} from "./message-rules.js";
import type { ApiRequest, Payload, UploadedFile } from "./request.js";
import { nextSnowflake } from "./snowflake.js";

export interface Message {
  id: string;
  channel_id: string;
  content: string;
  /** Only those that a reader would see. */
  embeds: Embed[];
  components: ActionRow[];
  files: UploadedFile[];
  poll: MessageBody["poll"];
  allowed_mentions: AllowedMentions | undefined;
  nonce: string | number | undefined;
  username: string | undefined;
  avatar_url: string | undefined;
  flags: number;
  receivedAt: number;
  /** Who is notified, as written: "<@id>", "<@&id>", "@everyone" or "@here". */
  pings: string[];
  crossposted: boolean;
  /** The webhook that posted it. Undefined for the bot's messages. */
  webhookId: string | undefined;
  /** The id of the message that it replies to. */
  repliesTo: string | undefined;
  /** When each edit came. */
  edits: number[];
  /** Whether Discord would add previews of the links in its content, masked ones too. */
  unfurls: boolean;
}

export function validBody({ body, files }: Payload, kind: MessageKind): MessageBody {
  const problems = messageProblems(body, kind);
  if (problems[0] === TOO_HEAVY) throw new ApiError(500, 0, "500: Internal Server Error", problems);
  if (problems[0] !== EMPTY_MESSAGE) refuseInvalid(problems);
  else if (files.length === 0) throw apiError(50006, problems);
  return body as MessageBody;
}

/** A webhook ignores `components`, without an error, unless the URL asks for them. */
export function asWebhookReads(request: ApiRequest): ApiRequest {
  if (request.query.get("with_components") === "true") return request;
  const { components: _, ...body } = request.body as MessageBody;
  return { ...request, body };
}

export function createMessage(
  channelId: string,
  body: MessageBody,
  files: UploadedFile[],
): Message {
  const flags = body.flags ?? 0;
  return {
    id: nextSnowflake(),
    channel_id: channelId,
    content: body.content?.trim() ?? "",
    embeds: flags & SUPPRESS_EMBEDS ? [] : firstOfEachUrl(body.embeds ?? []),
    components: body.components ?? [],
    files,
    poll: body.poll,
    allowed_mentions: body.allowed_mentions ?? undefined,
    nonce: body.nonce ?? undefined,
    username: body.username ?? undefined,
    avatar_url: body.avatar_url ?? undefined,
    flags,
    receivedAt: performance.now(),
    pings: [],
    crossposted: false,
    webhookId: undefined,
    repliesTo: undefined,
    edits: [],
    unfurls: !(flags & SUPPRESS_EMBEDS) && /(?<!<)https?:\/\//.test(body.content ?? ""),
  };
}

function firstOfEachUrl(embeds: Embed[]): Embed[] {
  return embeds.filter(
    ({ url }, index) => !url || embeds.findIndex((other) => other.url === url) === index,
  );
}

export function messageJson(message: Message, author: { id: string }) {
  const { id, channel_id, content, embeds, components, flags, nonce } = message;
  const timestamp = new Date(performance.timeOrigin + message.receivedAt).toISOString();
  const attachments = message.files.map(({ attachmentId, name, bytes }) => ({
    id: attachmentId,
    filename: name,
    size: bytes.length,
  }));
  const parts = { content, embeds, components, attachments };
  return { id, channel_id, type: 0, author, ...parts, flags, nonce, timestamp };
}
