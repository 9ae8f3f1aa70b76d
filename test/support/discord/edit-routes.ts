import { z } from "zod";
import { apiError, refuseInvalid } from "./api-error.js";
import type { Channel } from "./channel.js";
import { problemsOf } from "./field-rules.js";
import { lookUpsIn } from "./look-ups.js";
import { asWebhookReads, createMessage, type Message, messageJson, validBody } from "./message.js";
import { type MessageBody, SILENT } from "./message-rules.js";
import type { ApiRequest, Route } from "./request.js";
import { filesAfter } from "./uploads.js";
import type { World } from "./world.js";

const threadChange = z.strictObject({ archived: z.literal(false) });

interface Target {
  channel: Channel;
  message: Message;
}

/** The routes that change or delete a message, and the route that reopens a thread. */
export function editRoutes(world: World): Route[] {
  const { visibleChannel, webhookAt } = lookUpsIn(world);

  function ofBot(channelId: string, messageId: string): Target {
    const channel = visibleChannel(channelId);
    const message = channel.messages.find(({ id }) => id === messageId);
    if (!message) throw apiError(10008);
    if (message.webhookId) throw apiError(50005);
    return { channel, message };
  }

  function ofWebhook({ query }: ApiRequest, id: string, token: string, messageId: string): Target {
    const parent = webhookAt(id, token).channel;
    const threadId = query.get("thread_id");
    const channel = threadId ? parent.threads.find((thread) => thread.id === threadId) : parent;
    if (!channel) throw apiError(10003);
    const message = channel.messages.find((it) => it.id === messageId && it.webhookId === id);
    if (!message) throw apiError(10008);
    return { channel, message };
  }

  /** Every message counts as older than an hour, of which a channel takes three edits in six seconds. */
  function edit(request: ApiRequest, { channel, message }: Target) {
    if (channel.archived) throw apiError(50083);
    if (message.poll) throw apiError(520003);
    const changes = (message.webhookId ? asWebhookReads(request) : request).body as MessageBody;
    const { content, embeds, components } = message;
    const merged = { content, embeds, components, ...changes };
    const files = filesAfter(merged, request.files, message.files);
    const body = validBody({ body: merged, files }, "edit");
    if (message.webhookId) validBody({ body, files }, "webhook");
    else if (request.files.length > 0 && !channel.permits("AttachFiles")) throw apiError(50013);
    world.faults.moderate(body);
    const now = performance.now();
    if (channel.messages.flatMap(({ edits }) => edits).filter((at) => now - at < 6000).length >= 3)
      world.violations.push(`#${channel.name} got more than three edits in six seconds`);
    if (!body.allowed_mentions)
      world.violations.push("an edit without allowed_mentions allows all");
    const edited = createMessage(channel.id, body, []);
    const mayEmbed = message.webhookId !== undefined || channel.permits("EmbedLinks");
    Object.assign(message, {
      content: edited.content,
      // Discord drops the embeds without an error.
      embeds: mayEmbed ? edited.embeds : [],
      components: edited.components,
      files,
      flags: edited.flags | (message.flags & SILENT),
    });
    message.edits.push(now);
    return messageJson(message, world.bot);
  }

  function remove({ channel, message }: Target): undefined {
    channel.messages.splice(channel.messages.indexOf(message), 1);
  }

  function reopen({ body }: ApiRequest, id: string) {
    const thread = visibleChannel(id);
    refuseInvalid(problemsOf(threadChange.safeParse(body)));
    if (!thread.permits(thread.locked ? "ManageThreads" : "SendMessages"))
      throw apiError(thread.locked ? 160005 : 50013);
    thread.archived = false;
    thread.announce("UPDATE");
    return thread;
  }

  const asBot = { caller: "bot", postsTo: (_: ApiRequest, id: string) => id } as const;
  const asWebhook = {
    caller: "webhook",
    postsTo: ({ query }: ApiRequest, id: string) =>
      query.get("thread_id") ?? world.webhooks.get(id)?.channel.id,
  } as const;
  return [
    { pattern: "PATCH /channels/:id", caller: "bot", handle: reopen },
    {
      pattern: "PATCH /channels/:id/messages/:message",
      ...asBot,
      handle: (request, id, messageId) => edit(request, ofBot(id, messageId)),
    },
    {
      pattern: "DELETE /channels/:id/messages/:message",
      ...asBot,
      handle: (_, id, messageId) => remove(ofBot(id, messageId)),
    },
    {
      pattern: "PATCH /webhooks/:id/:token/messages/:message",
      ...asWebhook,
      handle: (request, id, token, messageId) =>
        edit(request, ofWebhook(request, id, token, messageId)),
    },
    {
      pattern: "DELETE /webhooks/:id/:token/messages/:message",
      ...asWebhook,
      handle: (request, id, token, messageId) => remove(ofWebhook(request, id, token, messageId)),
    },
  ];
}
