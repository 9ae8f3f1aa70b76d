import { z } from "zod";
import { sumOf } from "../../lib/chunks.js";
import { isStorableId } from "../../lib/ids.js";
import type { MessageReceipt } from "./send-result.js";

const id = z.string().refine(isStorableId);
const text = z.string().default("");

const shownSchema = z.object({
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

const messageSchema = z.looseObject({ id, channel_id: id });
/** A forum answers with the new post, which holds the message. */
const answerSchema = z.union([
  z.object({ message: messageSchema }).transform(({ message }) => message),
  messageSchema,
]);

/** Undefined for an answer that names no message. */
export function receiptIn(answer: unknown): MessageReceipt | undefined {
  const message = answerSchema.safeParse(answer).data;
  return (
    message && {
      messageId: message.id,
      channelId: message.channel_id,
      length: shownLength(message),
    }
  );
}

/** Of a body that was sent, or of a message that came back. It tells two bodies under one nonce apart. */
export function shownLength(message: unknown): number {
  const { content = "", embeds = [] } = shownSchema.safeParse(message).data ?? {};
  const texts = embeds.flatMap(({ title, description, fields }) => [
    title,
    description,
    ...fields.map(({ value }) => value),
  ]);
  return sumOf([content, ...texts], ({ length }) => length);
}
