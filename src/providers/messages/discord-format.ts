import { z } from "zod";
import { SUPPRESS_EMBEDS, SUPPRESS_NOTIFICATIONS } from "../../engine/rendering/discord-body.js";
import { ZERO_WIDTH_SPACE } from "../../engine/rendering/escape.js";
import { LIMITS } from "../../engine/rendering/limits.js";
import { ATTACHMENT_SCHEME } from "../../engine/rendering/plain-parts.js";
import type { Json } from "../../lib/json.js";
import { parseTime } from "../../lib/time/parse-time.js";
import type { FinishedMessage } from "../../model/events/look.js";
import type { Embed, MessageFile } from "../../model/events/message.js";
import { readComponents } from "./components.js";
import { fileNameOf, readFiles } from "./files.js";
import { integer, list, markdown, part, plain, url } from "./lenient-schemas.js";
import { readPoll } from "./poll.js";

const MAX_USERNAME = 80;
/** Higher than Discord's limit for a message, so that the omitted embeds can be counted. */
const MAX_EMBEDS = 50;

const imageUrl = z
  .string()
  .startsWith(ATTACHMENT_SCHEME)
  .transform((given) => ATTACHMENT_SCHEME + fileNameOf(given))
  .or(url);

const embedSchema = part({
  title: markdown(LIMITS.title),
  url,
  description: markdown(LIMITS.description),
  color: integer(0, 0xffffff),
  timestamp: z
    .string()
    .transform(parseTime)
    .pipe(z.number().min(Date.parse("0001-01-01")).max(Date.parse("9999-12-31")))
    .optional()
    .catch(undefined),
  author: part({ name: plain(LIMITS.author), url, icon_url: imageUrl }),
  footer: part({ text: plain(LIMITS.footer), icon_url: imageUrl }),
  image: part({ url: imageUrl }),
  thumbnail: part({ url: imageUrl }),
  fields: list(
    part({
      name: markdown(LIMITS.fieldName),
      value: markdown(LIMITS.fieldValue),
      inline: z.boolean().catch(false),
    }),
    LIMITS.fields,
  ),
});
const embedsSchema = list(embedSchema, MAX_EMBEDS);

const messageSchema = part({
  content: markdown(LIMITS.description),
  username: plain(MAX_USERNAME),
  avatar_url: url,
  embeds: embedsSchema,
  flags: integer(0, 2 ** 31 - 1),
  poll: z.unknown().optional(),
});

/**
 * Parses a body in Discord's Execute Webhook format. Returns undefined if it has nothing to show.
 */
export function readDiscordMessage(payload: Json): FinishedMessage | undefined {
  const read = messageSchema.parse(payload);
  if (!read) return undefined;
  const { username, avatar_url: avatar, flags = 0 } = read;
  const { files, remarks: onFiles } = readFiles(payload);
  const { poll, remarks: onPoll } = readPoll(read.poll);
  const { text, links, remarks: onComponents, ...components } = readComponents(payload);
  const content = [read.content, text.toWellFormed().trim()].filter(Boolean).join("\n");
  const embeds = [...read.embeds, ...embedsSchema.parse(components.embeds)].flatMap(
    (embed) => (embed && toEmbed(embed, files)) ?? [],
  );
  const remarks = [...onFiles, ...onComponents, ...onPoll];
  if (!content && !poll && remarks.length + embeds.length + files.length + links.length === 0)
    return undefined;
  return {
    ...{ content, embeds, username, avatar, remarks },
    ...(files.length > 0 && { files }),
    ...(links.length > 0 && { links }),
    ...(poll && { poll }),
    ...(flags & SUPPRESS_NOTIFICATIONS && { isSilent: true }),
    ...(flags & SUPPRESS_EMBEDS && { suppressesEmbeds: true }),
  };
}

function toEmbed(
  read: NonNullable<z.output<typeof embedSchema>>,
  files: readonly MessageFile[],
): Embed | undefined {
  const { title, url, description, color, timestamp, author, footer } = read;
  const existing = (given: string | undefined): string | undefined =>
    given?.startsWith(ATTACHMENT_SCHEME) &&
    !files.some(({ filename }) => ATTACHMENT_SCHEME + filename === given)
      ? undefined
      : given;
  const [image, thumbnail] = [existing(read.image?.url), existing(read.thumbnail?.url)];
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
    ...(author?.name && {
      author: { ...author, name: author.name, icon_url: existing(author.icon_url) },
    }),
    ...(footer?.text && {
      footer: { ...footer, text: footer.text, icon_url: existing(footer.icon_url) },
    }),
    ...(image && { image: { url: image } }),
    ...(thumbnail && { thumbnail: { url: thumbnail } }),
    ...(fields.length > 0 && { fields }),
  };
  if (Object.keys(shown).length === 0) return undefined;
  return {
    ...shown,
    ...(url && { url }),
    ...(color !== undefined && { color }),
    ...(timestamp !== undefined && { timestamp: new Date(timestamp).toISOString() }),
  };
}
