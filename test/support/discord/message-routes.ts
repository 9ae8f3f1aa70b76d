import { z } from "zod";
import { apiError, refuseInvalid } from "./api-error.js";
import type { Channel } from "./channel.js";
import { problemsOf, trimmedText } from "./field-rules.js";
import { lookUpsIn } from "./look-ups.js";
import { asWebhookReads, createMessage, type Message, messageJson, validBody } from "./message.js";
import type { MessageBody, MessageKind } from "./message-rules.js";
import type { Permission } from "./permissions.js";
import { pingsOf } from "./pings.js";
import type { ApiRequest, Route, UploadedFile } from "./request.js";
import { filesAfter } from "./uploads.js";
import type { World } from "./world.js";

// Discord says only "a few minutes".
const NONCE_WINDOW_MS = 120_000;

// A forum's first message has no nonce, and the docs list no poll for it.
const forumPost = z.strictObject({
  name: trimmedText(1, 100),
  message: z.looseObject({
    nonce: z.never().optional(),
    enforce_nonce: z.never().optional(),
    poll: z.never().optional(),
  }),
});

export function messageRoutes(world: World): Route[] {
  // Not per channel: Discord documents the key as author and nonce.
  const messagesByNonce = new Map<string, Message>();

  const { visibleChannel, webhookAt } = lookUpsIn(world);

  function postAsBot(request: ApiRequest, channelId: string) {
    const channel = visibleChannel(channelId);
    const body = validBody(request, "channel");
    checkBotMayPost(channel, body, request.files);
    world.faults.moderate(body);

    const earlier = body.enforce_nonce ? messagesByNonce.get(String(body.nonce)) : undefined;
    if (earlier && performance.now() - earlier.receivedAt < NONCE_WINDOW_MS) {
      return messageJson(earlier, world.bot);
    }
    const repliesTo = repliedMessageId(channel, body);
    const message = Object.assign(store(channel, body, request.files, "channel"), { repliesTo });
    if (message.nonce !== undefined) messagesByNonce.set(String(message.nonce), message);
    return messageJson(message, world.bot);
  }

  function startForumPost(request: ApiRequest, channelId: string) {
    const forum = visibleChannel(channelId);
    if (forum.type !== "forum") throw apiError(50024);
    refuseInvalid(problemsOf(forumPost.safeParse(request.body)));
    const { name, message: first } = forumPost.parse(request.body);
    const body = validBody({ body: first, files: request.files }, "channel");
    if (!forum.permits("SendMessages") || !forum.permits("EmbedLinks")) throw apiError(50013);
    if (request.files.length > 0 && !forum.permits("AttachFiles")) throw apiError(50013);
    if (forum.requiresTag)
      throw apiError(forum.hasOnlyModeratedTags && !forum.permits("ManageThreads") ? 40066 : 40067);
    world.faults.moderate(body);
    const thread = forum.guild.addChannel(name, { type: "thread", parent: forum });
    const message = Object.assign(store(thread, body, request.files, "channel"), { id: thread.id });
    return { ...thread.toJSON(), message: messageJson(message, world.bot) };
  }

  function postAsWebhook(request: ApiRequest, id: string, token: string) {
    const webhook = webhookAt(id, token);
    const body = validBody(asWebhookReads(request), "webhook");
    world.faults.moderate(body);
    const channel = webhookTarget(webhook.channel, request.query.get("thread_id"), body);
    const message = Object.assign(store(channel, body, request.files, "webhook"), {
      webhookId: id,
    });
    const author = { ...world.bot, id, username: body.username ?? "Webhook" };
    return request.query.get("wait") === "true" ? messageJson(message, author) : undefined;
  }

  function crosspost(_: ApiRequest, channelId: string, messageId: string) {
    const channel = visibleChannel(channelId);
    const message = channel.messages.findLast(({ id }) => id === messageId);
    if (channel.type !== "announcement") throw apiError(50024);
    if (!message) throw apiError(10008);
    if (!channel.permits("SendMessages")) throw apiError(50013);
    if (message.crossposted) throw apiError(40033);
    message.crossposted = true;
    return messageJson(message, world.bot);
  }

  function describeWebhook(_: ApiRequest, id: string, token: string) {
    const { channel } = webhookAt(id, token);
    const place = { channel_id: channel.id, guild_id: channel.guild.id };
    return { id, token, type: 1, name: "Webhook", avatar: null, application_id: null, ...place };
  }

  return [
    { pattern: "GET /channels/:id", caller: "bot", handle: (_, id) => visibleChannel(id) },
    {
      pattern: "POST /channels/:id/messages",
      caller: "bot",
      postsTo: (_, id) => id,
      handle: postAsBot,
    },
    {
      pattern: "POST /channels/:id/threads",
      caller: "bot",
      postsTo: (_, id) => id,
      handle: startForumPost,
    },
    { pattern: "POST /channels/:id/messages/:message/crosspost", caller: "bot", handle: crosspost },
    { pattern: "GET /webhooks/:id/:token", caller: "webhook", handle: describeWebhook },
    {
      pattern: "POST /webhooks/:id/:token",
      caller: "webhook",
      postsTo: ({ query }, id) => query.get("thread_id") ?? world.webhooks.get(id)?.channel.id,
      handle: postAsWebhook,
    },
  ];
}

function checkBotMayPost(channel: Channel, body: MessageBody, files: UploadedFile[]): void {
  if (channel.type === "forum") throw apiError(40058);
  const needed: Permission[] = [channel.parent ? "SendMessagesInThreads" : "SendMessages"];
  if (body.embeds?.length) needed.push("EmbedLinks");
  if (files.length > 0) needed.push("AttachFiles");
  if (body.poll) needed.push("SendPolls");
  if (!needed.every((permission) => channel.permits(permission))) throw apiError(50013);
  if (channel.locked && !channel.permits("ManageThreads")) throw apiError(160005);
}

function repliedMessageId(channel: Channel, { message_reference: reference }: MessageBody) {
  if (!reference) return undefined;
  if (!channel.permits("ReadMessageHistory")) throw apiError(160002);
  if (channel.messages.some(({ id }) => id === reference.message_id)) return reference.message_id;
  if (reference.fail_if_not_exists !== false)
    throw apiError(50035, ["message_reference: unknown message"]);
  return undefined;
}

function webhookTarget(channel: Channel, threadId: string | null, body: MessageBody): Channel {
  if (body.thread_name) {
    if (channel.type !== "forum") throw apiError(220003);
    if (threadId) throw apiError(220002);
    return channel.guild.addChannel(body.thread_name, { type: "thread", parent: channel });
  }
  if (!threadId) {
    if (channel.type === "forum") throw apiError(220001);
    return channel;
  }
  const thread = channel.threads.find(({ id }) => id === threadId);
  if (!thread) throw apiError(10003);
  if (thread.locked) throw apiError(160005);
  return thread;
}

function store(channel: Channel, body: MessageBody, files: UploadedFile[], kind: MessageKind) {
  const message = createMessage(channel.id, body, filesAfter(body, files));
  message.pings = pingsOf(message, kind, channel);
  channel.messages.push(message);
  if (channel.archived) {
    channel.archived = false;
    channel.announce("UPDATE");
  }
  return message;
}
