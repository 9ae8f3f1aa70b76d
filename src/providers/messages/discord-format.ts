import { z } from "zod";
import { isAcceptableUrl } from "../../engine/rendering/acceptable.js";
import { ZERO_WIDTH_SPACE } from "../../engine/rendering/escape.js";
import { clip, LIMITS, truncate } from "../../engine/rendering/limits.js";
import type { Json } from "../../lib/json.js";
import { plural } from "../../lib/text.js";
import type { FinishedMessage } from "../../model/events/look.js";
import type { Embed } from "../../model/events/message.js";

const MAX_USERNAME = 80;
/** Higher than Discord's limit for a message, so that the omitted embeds can be counted. */
const MAX_EMBEDS = 50;

// These schemas truncate or drop an invalid part, for which Discord would reject the whole message.
const text = (max: number) =>
  z
    .union([z.string(), z.number(), z.bigint(), z.boolean()])
    .transform(
      (value) =>
        truncate(
          clip(String(value), 2 * max)
            .toWellFormed()
            .trim(),
          max,
        ) || undefined,
    )
    .optional()
    .catch(undefined);
const url = z
  .string()
  .max(LIMITS.url)
  .refine((given) => /^https?:\/\/\S+$/i.test(given) && isAcceptableUrl(given))
  .optional()
  .catch(undefined);
const part = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.object(shape).optional().catch(undefined);
const list = <Item extends z.ZodType>(item: Item, max: number) =>
  z.preprocess((given) => (Array.isArray(given) ? given.slice(0, max) : []), z.array(item));

const embedSchema = part({
  title: text(LIMITS.title),
  url,
  description: text(LIMITS.description),
  color: z
    .union([z.number(), z.string().transform(Number)])
    .pipe(z.int().min(0).max(0xffffff))
    .optional()
    .catch(undefined),
  timestamp: z.string().max(40).pipe(z.coerce.date<string>()).optional().catch(undefined),
  author: part({ name: text(LIMITS.author), url, icon_url: url }),
  footer: part({ text: text(LIMITS.footer), icon_url: url }),
  image: part({ url }),
  thumbnail: part({ url }),
  fields: list(
    part({
      name: text(LIMITS.fieldName),
      value: text(LIMITS.fieldValue),
      inline: z.boolean().catch(false),
    }),
    LIMITS.fields,
  ),
});

const messageSchema = part({
  content: text(LIMITS.description),
  username: text(MAX_USERNAME),
  avatar_url: url,
  embeds: list(embedSchema, MAX_EMBEDS),
  dropped_files: list(z.unknown(), MAX_EMBEDS),
});

/**
 * Parses a body in Discord's Execute Webhook format. Returns undefined if it has nothing to show.
 */
export function readDiscordMessage(payload: Json): FinishedMessage | undefined {
  const read = messageSchema.parse(payload);
  if (!read) return undefined;
  const { content = "", username, avatar_url: avatar, dropped_files: files } = read;
  const embeds = read.embeds.flatMap((embed) => (embed && toEmbed(embed)) ?? []);
  const note = files.length > 0 ? `${plural(files.length, "file")} not passed on` : undefined;
  return content || embeds.length > 0 || note
    ? { content, embeds, username, avatar, note }
    : undefined;
}

function toEmbed(read: NonNullable<z.output<typeof embedSchema>>): Embed | undefined {
  const { title, url, description, color, timestamp, author, footer, image, thumbnail } = read;
  const fields = read.fields
    .filter((field) => field !== undefined)
    .map(({ name = ZERO_WIDTH_SPACE, value = ZERO_WIDTH_SPACE, inline }) => ({
      name,
      value,
      inline,
    }));
  const shown: Embed = {
    ...(title && { title }),
    ...(description && { description }),
    ...(author?.name && { author: { ...author, name: author.name } }),
    ...(footer?.text && { footer: { ...footer, text: footer.text } }),
    ...(image?.url && { image: { url: image.url } }),
    ...(thumbnail?.url && { thumbnail: { url: thumbnail.url } }),
    ...(fields.length > 0 && { fields }),
  };
  if (Object.keys(shown).length === 0) return undefined;
  return {
    ...shown,
    ...(url && { url }),
    ...(color !== undefined && { color }),
    ...(timestamp && { timestamp: timestamp.toISOString() }),
  };
}
