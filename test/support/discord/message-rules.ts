import { z } from "zod";
import { actionRows } from "./component-rules.js";
import { lengthOf, problemsOf, publicUrl, snowflake, text, trimmedText } from "./field-rules.js";

export type MessageKind = "channel" | "webhook" | "interaction" | "edit";

export const EMPTY_MESSAGE = "body: cannot send an empty message";
export const TOO_HEAVY = "embeds: too many bytes";
export const EPHEMERAL = 64;
export const SUPPRESS_EMBEDS = 4;
export const SILENT = 4096;
const EMBED_TOTAL = 6000;
/** Discord is known to fail at 12,288 bytes, and may well fail sooner. */
const EMBED_BYTES = 10_000;

const link = publicUrl(2048).nullish();
const imageUrl = publicUrl(2048, /^(https?|attachment):\/\//i);
const image = z.strictObject({ url: imageUrl }).nullish();

// Discord ignores unknown keys. Refusing them is what exposes a misspelt one.
const embed = z
  .strictObject({
    type: z.literal("rich").nullish(),
    title: trimmedText(0, 256).nullish(),
    description: trimmedText(0, 4096).nullish(),
    url: link,
    color: z.int().min(0).max(0xffffff).nullish(),
    timestamp: z.iso.datetime({ offset: true }).nullish(),
    author: z
      .strictObject({ name: trimmedText(1, 256), url: link, icon_url: imageUrl.nullish() })
      .nullish(),
    footer: z.strictObject({ text: trimmedText(1, 2048), icon_url: imageUrl.nullish() }).nullish(),
    image,
    thumbnail: image,
    fields: z
      .array(
        z.strictObject({
          name: trimmedText(1, 256),
          value: trimmedText(1, 1024),
          inline: z.boolean().nullish(),
        }),
      )
      .max(25)
      .nullish(),
  })
  .refine((it) => embedTexts(it).length > 0 || it.image || it.thumbnail, "the embed is empty");

const allowedMentions = z
  .strictObject({
    parse: z.array(z.enum(["users", "roles", "everyone"])).nullish(),
    users: z.array(snowflake).max(100).nullish(),
    roles: z.array(snowflake).max(100).nullish(),
    replied_user: z.boolean().nullish(),
  })
  .refine(
    (it) => !it.parse?.some((kind) => kind !== "everyone" && it[kind]?.length),
    "a kind cannot be both in parse and listed by id",
  );

function flags(allowed: number) {
  return z
    .int()
    .refine((value) => (value & ~allowed) === 0, "has a flag that is not allowed here")
    .nullish();
}

const pollMedia = (max: number) =>
  z.strictObject({
    text: trimmedText(1, max),
    emoji: z.strictObject({ id: snowflake.nullish(), name: text(1, 32).nullish() }).nullish(),
  });

const poll = z.strictObject({
  question: pollMedia(300),
  answers: z
    .array(z.strictObject({ poll_media: pollMedia(55) }))
    .min(1)
    .max(10),
  duration: z.int().min(1).max(768).nullish(),
  allow_multiselect: z.boolean().nullish(),
  layout_type: z.literal(1).nullish(),
});

const attachment = z.looseObject({
  id: z.union([z.int(), snowflake]),
  filename: text(1, 1024).nullish(),
  description: text(0, 1024).nullish(),
});

const common = z.strictObject({
  content: text(0, 2000).nullish(),
  embeds: z.array(embed).max(10).nullish(),
  allowed_mentions: allowedMentions.nullish(),
  components: actionRows.nullish(),
  attachments: z.array(attachment).max(10).nullish(),
  flags: flags(SUPPRESS_EMBEDS | SILENT),
  tts: z.boolean().nullish(),
  // discord.js adds this key to every kind of message, although only channels honour it.
  enforce_nonce: z.boolean().nullish(),
});

const schemas = {
  channel: common.extend({
    poll: poll.nullish(),
    nonce: z.union([z.int(), text(0, 25)]).nullish(),
    message_reference: z
      .strictObject({ message_id: snowflake, fail_if_not_exists: z.boolean().nullish() })
      .nullish(),
  }),
  // An edit cannot change the name, the avatar, or whether the message was silent.
  edit: common.extend({ flags: flags(SUPPRESS_EMBEDS) }),
  webhook: common.extend({
    poll: poll.nullish(),
    components: actionRows
      .refine(
        (rows) => rows.every((row) => row.components.every((it) => !it.custom_id)),
        "a plain webhook takes only link buttons",
      )
      .nullish(),
    username: trimmedText(1, 80)
      .refine((name) => !/clyde|discord|^(everyone|here)$/i.test(name), "is a reserved name")
      .nullish(),
    avatar_url: link,
    thread_name: trimmedText(1, 100).nullish(),
    applied_tags: z.array(snowflake).max(5).nullish(),
  }),
  interaction: common.extend({ flags: flags(SUPPRESS_EMBEDS | SILENT | EPHEMERAL) }),
};

export type Embed = z.infer<typeof embed>;
export type AllowedMentions = z.infer<typeof allowedMentions>;
export type MessageBody = z.infer<typeof schemas.channel> & z.infer<typeof schemas.webhook>;

type OptionalText = string | null | undefined;

interface EmbedText {
  author?: { name: string } | null | undefined;
  title?: OptionalText;
  description?: OptionalText;
  fields?: { name: string; value: string }[] | null | undefined;
  footer?: { text: string } | null | undefined;
}

/** The texts that count toward the total, in reading order. */
export function embedTexts({ author, title, description, fields, footer }: EmbedText): string[] {
  const fieldTexts = (fields ?? []).flatMap(({ name, value }) => [name, value]);
  return [author?.name, title, description, ...fieldTexts, footer?.text].flatMap((it) => it || []);
}

/** Whether Discord would answer 500, though every limit on characters is kept. */
function isTooHeavy({ embeds }: Pick<MessageBody, "embeds">): boolean {
  return Buffer.byteLength(JSON.stringify(embeds ?? [])) > EMBED_BYTES;
}

/** Why Discord would refuse this body. Empty when it would accept it. */
export function messageProblems(body: unknown, kind: MessageKind = "channel"): string[] {
  const result = schemas[kind].safeParse(body);
  if (!result.success) return problemsOf(result);

  const { content, embeds, components, attachments } = result.data;
  const hasPoll = "poll" in result.data && result.data.poll;
  if (
    !(content?.trim() || embeds?.length || components?.length || attachments?.length || hasPoll)
  ) {
    return [EMPTY_MESSAGE];
  }
  const total = lengthOf(embeds?.flatMap(embedTexts).join(""));
  if (total > EMBED_TOTAL) return [`embeds: ${total} characters in all, over ${EMBED_TOTAL}`];
  return isTooHeavy(result.data) ? [TOO_HEAVY] : [];
}
