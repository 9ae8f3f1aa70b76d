import { z } from "zod";
import { sumOf } from "../../lib/chunks.js";
import { isStorableId } from "../../lib/ids.js";
import type { MessageReceipt } from "./send-result.js";

const id = z.string().refine(isStorableId);
const text = z.string().default("");

const visibleTextSchema = z.object({
  content: text,
  embeds: z
    .array(
      z.object({
        title: text,
        description: text,
        fields: z.array(z.object({ value: text })).default([]),
      }),
    )
    .default([]),
});

const embedsSchema = z.object({ embeds: z.array(z.unknown()) });
const messageSchema = z.looseObject({
  id,
  channel_id: id,
  attachments: z.array(z.unknown()).optional().catch(undefined),
});
/** A forum responds with the new post (a thread), which contains the message. */
const responseSchema = z.union([
  z.object({ message: messageSchema }).transform(({ message }) => message),
  messageSchema,
]);

/** Reads the posted message from Discord's response. Undefined if the response has none. */
export function parseReceipt(response: unknown): MessageReceipt | undefined {
  const message = responseSchema.safeParse(response).data;
  return (
    message && {
      messageId: message.id,
      channelId: message.channel_id,
      length: visibleTextLength(message),
      fileCount: message.attachments?.length,
    }
  );
}

/** Whether Discord answered with a message that lacks the embeds which the request had. */
export function hasDroppedEmbeds(request: unknown, response: unknown): boolean {
  const [sent, shown] = [request, response].map(
    (each) => embedsSchema.safeParse(each).data?.embeds,
  );
  return Boolean(sent?.length) && shown?.length === 0;
}

/**
 * Returns the total length of the visible text in a request body or in a message from Discord. The
 * length tells apart two bodies that were sent under the same nonce.
 */
export function visibleTextLength(message: unknown): number {
  const { content = "", embeds = [] } = visibleTextSchema.safeParse(message).data ?? {};
  const texts = embeds.flatMap(({ title, description, fields }) => [
    title,
    description,
    ...fields.map(({ value }) => value),
  ]);
  return sumOf([content, ...texts], ({ length }) => length);
}
