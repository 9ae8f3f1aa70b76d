import { colorNumber } from "../../lib/color.js";
import { plural } from "../../lib/text.js";
import type { Embed, Message } from "../../model/events/message.js";
import { acceptableEmbed } from "./acceptable.js";
import { escapeMarkdown } from "./escape.js";
import { restyled } from "./finished.js";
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
const TEST_MARK = "Test event";
const SEPARATOR = " · ";
/** The longest mention, `<@&` with 20 digits and `>`, and the space after it. */
const MENTION_ROOM = 25;
/** Kept free for the footer's count of the fields that were left out. */
const OVERFLOW_ROOM = 40;
const MAX_LINE_EXTRA = 50;

/** One event as one message within Discord's limits, whatever it holds. Never throws. */
export function renderMessage(input: RenderInput): Message {
  const { layout, mention, username, avatar } = input.style;
  const draft = messagePartsOf(input);
  const finished = draft.styled.text || input.style.fields ? undefined : input.look?.finished;
  return {
    ...(finished
      ? restyled(finished, draft, input, remarksOf(draft, input))
      : layout === "text"
        ? { content: asText(draft, input) }
        : { embed: asEmbed(draft, input) }),
    line: asLine(draft, input),
    ...(mention && { mention }),
    ...(username && { username }),
    ...(avatar && { avatar }),
  };
}

function remarksOf({ remarks }: MessageParts, { event }: RenderInput): string[] {
  return event.test ? [TEST_MARK, ...remarks] : remarks;
}

function asEmbed(draft: MessageParts, input: RenderInput): Embed {
  const { event, look, style } = input;
  const description = truncate(draft.styled.text || draft.headline, LIMITS.description);
  const url = look?.url && linkTarget(look.url);
  const title = truncate(oneLine(draft.styled.title) || draft.title, LIMITS.title);
  const embed = acceptableEmbed({
    ...(draft.label && { author: { name: draft.label } }),
    title: withoutEscapes(title, LIMITS.title),
    ...(url && { url }),
    ...(description && { description }),
    color: colorNumber(style.color ?? look?.color ?? DEFAULT_COLOR),
    timestamp: new Date(event.receivedAt).toISOString(),
  });
  const remarks = remarksOf(draft, input);
  const remark = remarks.join(SEPARATOR);
  const wanted = style.fields || draft.styled.text ? draft.fields : withoutEchoes(draft);
  const fields = fieldsWithin(wanted, {
    length: LIMITS.embedTotal - embedLength(embed) - remark.length - OVERFLOW_ROOM,
    bytes: LIMITS.embedBytes - jsonBytes([embed, remark]) - 2 * OVERFLOW_ROOM,
  });
  const leftOut = draft.overflow + wanted.length - fields.length;
  const footer = [...remarks, ...overflowRemark(leftOut)].join(SEPARATOR);
  return acceptableEmbed({
    ...embed,
    ...(fields.length > 0 && { fields }),
    ...(footer && { footer: { text: footer } }),
  });
}

/** A passage that ends the headline, such as a chat message, need not be printed twice. */
function withoutEchoes({ fields, headline }: MessageParts): MessageField[] {
  return fields.filter(({ inline, value }) => inline || !headline.endsWith(`: ${value}`));
}

function fieldsWithin(
  fields: readonly MessageField[],
  room: { length: number; bytes: number },
): MessageField[] {
  let { length, bytes } = room;
  return fields.flatMap(({ name, value, inline }) => {
    const field = { name: withoutEscapes(name, LIMITS.fieldName), value, inline };
    const [ownLength, ownBytes] = [field.name.length + value.length, jsonBytes(field) + 1];
    if (ownLength > length || ownBytes > bytes) return [];
    length -= ownLength;
    bytes -= ownBytes;
    return field;
  });
}

function overflowRemark(count: number): string[] {
  return count > 0 ? [`${plural(count, "more field")} not shown`] : [];
}

function asText(draft: MessageParts, input: RenderInput): string {
  const { styled, fields } = draft;
  const title =
    oneLine(styled.title) || (input.look?.isTitleTelling && !styled.text ? draft.title : "");
  const sentence = styled.text || draft.headline || (title ? "" : `**${draft.title}**`);
  const body = [
    title && (title.includes("**") ? title : `**${title}**`),
    sentence,
    ...fields.map(({ name, value }) => `**${name}:** ${value}`),
  ].filter(Boolean);
  const remarks = [remarksOf(draft, input), overflowRemark(draft.overflow)];
  const remark = escapeMarkdown(remarks.flat().join(SEPARATOR));
  const subtext = remark && `\n-# ${remark}`;
  const prefix = styled.text ? "" : labelPrefix(draft);
  const text = emojiOutsideLinks(prefix + body.join("\n"));
  return truncate(text, LIMITS.content - MENTION_ROOM - subtext.length) + subtext;
}

function asLine(draft: MessageParts, input: RenderInput): string {
  const showsLabel = input.style.layout !== "text" || !draft.styled.text;
  const prefix =
    (input.event.test ? `(${TEST_MARK}) ` : "") + (showsLabel ? labelPrefix(draft) : "");
  const [remark] = draft.remarks;
  const suffix = remark ? SEPARATOR + truncate(escapeMarkdown(remark), MAX_LINE_EXTRA) : "";
  const room = LIMITS.line - prefix.length - suffix.length;
  const own = [draft.styled.title, draft.styled.text].map(oneLine).filter(Boolean).join(SEPARATOR);
  const details = detailsOf(draft, input);
  // A long fixed text must leave room for what tells one event from the next.
  const parts = [details ? truncate(own, Math.floor(room / 2)) : own, details];
  return prefix + truncate(parts.filter(Boolean).join(SEPARATOR) || draft.title, room) + suffix;
}

/** What tells this event apart, where the style's own words do not. Only what the message shows. */
function detailsOf(
  { styled, headline, title, fields }: MessageParts,
  { style, look }: RenderInput,
): string {
  if (styled.text && styled.readsEvent) return "";
  const showsDefaultFields = style.layout !== "text" && !style.fields;
  if (headline && (!styled.text || showsDefaultFields))
    return `${look?.isTitleTelling && !styled.title ? `**${title}**${SEPARATOR}` : ""}${oneLine(headline)}`;
  const list = fields.map(
    ({ name, value }) => `${name}: ${truncate(oneLine(value), MAX_LINE_EXTRA)}`,
  );
  return (styled.text || styled.title ? list : [`**${title}**`, ...list]).join(SEPARATOR);
}

function labelPrefix({ label }: MessageParts): string {
  return label && truncate(escapeMarkdown(label), MAX_LINE_EXTRA) + SEPARATOR;
}
