import { english } from "../../languages/english.js";
import { colorNumber } from "../../lib/color.js";
import type { Embed, Message } from "../../model/events/message.js";
import { acceptableEmbed, isAcceptableUrl } from "./acceptable.js";
import { escapeMarkdown } from "./escape.js";
import { restyleFinished } from "./finished-message.js";
import { embedLength, jsonBytes, LIMITS, truncate } from "./limits.js";
import { emojiOutsideLinks, oneLine } from "./markdown.js";
import {
  type MessageField,
  type MessageParts,
  messagePartsOf,
  type RenderInput,
} from "./message-parts.js";
import { linkTarget } from "./spans.js";
import { withoutEscapes } from "./title.js";

export type { RenderInput };

const DEFAULT_COLOR = "#5865f2";
const SEPARATOR = " · ";
/** The longest mention, `<@&` with 20 digits and `>`, and the space after it. */
const MENTION_RESERVE = 25;
/** Kept free for the footer's count of the fields that were left out. */
const OVERFLOW_RESERVE = 50;
const MAX_LINE_EXTRA = 50;

/** Renders an event as one message within Discord's limits, whatever its payload. Never throws. */
export function renderMessage(input: RenderInput): Message {
  const { layout, mention, username, avatar } = input.style;
  const { t = english } = input;
  const parts = messagePartsOf(input);
  const finished = parts.styled.text || input.style.fields ? undefined : input.look?.finished;
  return {
    ...(finished
      ? restyleFinished(finished, parts, input, remarksOf(parts, input))
      : layout === "text"
        ? { content: asText(parts, input) }
        : { embed: asEmbed(parts, input) }),
    line: asLine(parts, input),
    ...(t !== english && { language: t.code }),
    ...(input.look?.finished?.isSilent && { isSilent: true }),
    ...(mention && { mention }),
    ...(username && { username }),
    ...(avatar && { avatar }),
  };
}

function remarksOf({ remarks }: MessageParts, { event, t = english }: RenderInput): string[] {
  return event.test ? [t.text("post.test"), ...remarks] : remarks;
}

function asEmbed(parts: MessageParts, input: RenderInput): Embed {
  const { event, look, style } = input;
  const description = truncate(parts.styled.text || parts.headline, LIMITS.description);
  const url = look?.url && linkTarget(look.url);
  // A style that lists its fields has chosen all that the message shows.
  const image = look?.image && !style.fields ? linkTarget(look.image) : undefined;
  const title = truncate(oneLine(parts.styled.title) || parts.title, LIMITS.title);
  const embed = acceptableEmbed({
    ...(parts.label && { author: { name: parts.label } }),
    title: withoutEscapes(title, LIMITS.title),
    ...(url && { url }),
    ...(description && { description }),
    ...(isAcceptableUrl(image) && { image: { url: image } }),
    color: colorNumber(style.color ?? look?.color ?? DEFAULT_COLOR),
    timestamp: new Date(event.receivedAt).toISOString(),
  });
  const remarks = remarksOf(parts, input);
  const remark = remarks.join(SEPARATOR);
  const showsAll = style.fields || (parts.styled.text && !style.compact);
  const wanted = showsAll ? parts.fields : withoutRepeatedFields(parts);
  const fields = fieldsWithin(wanted, {
    length: LIMITS.embedTotal - embedLength(embed) - remark.length - OVERFLOW_RESERVE,
    bytes: LIMITS.embedBytes - jsonBytes([embed, remark]) - 2 * OVERFLOW_RESERVE,
  });
  const leftOut = parts.overflow + wanted.length - fields.length;
  const footer = [...remarks, ...overflowRemark(leftOut, input)].join(SEPARATOR);
  return acceptableEmbed({
    ...embed,
    ...(fields.length > 0 && { fields }),
    ...(footer && { footer: { text: footer } }),
  });
}

/** Omits a wide field whose value already ends the headline, such as a chat message. */
function withoutRepeatedFields({ fields, headline }: MessageParts): MessageField[] {
  return fields.filter(({ inline, value }) => inline || !headline.endsWith(`: ${value}`));
}

function fieldsWithin(
  fields: readonly MessageField[],
  available: { length: number; bytes: number },
): MessageField[] {
  let { length, bytes } = available;
  return fields.flatMap(({ name, value, inline }) => {
    const field = { name: withoutEscapes(name, LIMITS.fieldName), value, inline };
    const [ownLength, ownBytes] = [field.name.length + value.length, jsonBytes(field) + 1];
    if (ownLength > length || ownBytes > bytes) return [];
    length -= ownLength;
    bytes -= ownBytes;
    return field;
  });
}

function overflowRemark(count: number, { t = english }: RenderInput): string[] {
  return count > 0 ? [t.text("post.moreFields", { count })] : [];
}

function asText(parts: MessageParts, input: RenderInput): string {
  const { styled, fields } = parts;
  const title =
    oneLine(styled.title) || (input.look?.isTitleFromEvent && !styled.text ? parts.title : "");
  const sentence = styled.text || parts.headline || (title ? "" : `**${parts.title}**`);
  const body = [
    title && (title.includes("**") ? title : `**${title}**`),
    sentence,
    ...fields.map(({ name, value }) => `**${name}:** ${value}`),
  ].filter(Boolean);
  const remarks = [remarksOf(parts, input), overflowRemark(parts.overflow, input)];
  const remark = escapeMarkdown(remarks.flat().join(SEPARATOR));
  const subtext = remark && `\n-# ${remark}`;
  const prefix = styled.text ? "" : labelPrefix(parts);
  const text = emojiOutsideLinks(prefix + body.join("\n"));
  return truncate(text, LIMITS.content - MENTION_RESERVE - subtext.length) + subtext;
}

/** The one-line form of the message, which a digest shows. */
function asLine(parts: MessageParts, input: RenderInput): string {
  const showsLabel = input.style.layout !== "text" || !parts.styled.text;
  const { event, t = english } = input;
  const prefix =
    (event.test ? `(${t.text("post.test")}) ` : "") + (showsLabel ? labelPrefix(parts) : "");
  const [remark] = parts.remarks;
  const suffix = remark ? SEPARATOR + truncate(escapeMarkdown(remark), MAX_LINE_EXTRA) : "";
  const available = LIMITS.line - prefix.length - suffix.length;
  const styledText = [parts.styled.title, parts.styled.text]
    .map(oneLine)
    .filter(Boolean)
    .join(SEPARATOR);
  const details = detailsOf(parts, input);
  // A style's long fixed text must leave space for the details that distinguish events.
  const segments = [
    details ? truncate(styledText, Math.floor(available / 2)) : styledText,
    details,
  ];
  return (
    prefix + truncate(segments.filter(Boolean).join(SEPARATOR) || parts.title, available) + suffix
  );
}

/**
 * Details that distinguish this event in a digest, unless the style's text already reads the event.
 * Uses only what the full message shows.
 */
function detailsOf(
  { styled, headline, title, fields }: MessageParts,
  { style, look }: RenderInput,
): string {
  if (styled.text && styled.readsEvent) return "";
  const showsDefaultFields = style.layout !== "text" && !style.fields && !style.compact;
  if (headline && (!styled.text || showsDefaultFields))
    return `${look?.isTitleFromEvent && !styled.title ? `**${title}**${SEPARATOR}` : ""}${oneLine(headline)}`;
  // A link that is cut would lead to another address.
  const list = fields
    .filter(({ value }) => value.length <= MAX_LINE_EXTRA || !/^<?https?:/.test(value))
    .map(({ name, value }) => `${name}: ${truncate(oneLine(value), MAX_LINE_EXTRA)}`);
  return (styled.text || styled.title ? list : [`**${title}**`, ...list]).join(SEPARATOR);
}

function labelPrefix({ label }: MessageParts): string {
  return label && truncate(escapeMarkdown(label), MAX_LINE_EXTRA) + SEPARATOR;
}
