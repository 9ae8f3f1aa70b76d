import { english } from "../../languages/english.js";
import { colorNumber } from "../../lib/color.js";
import type { FinishedMessage } from "../../model/events/look.js";
import type { Embed, Message } from "../../model/events/message.js";
import { acceptableEmbed } from "./acceptable.js";
import { escapeMarkdown } from "./escape.js";
import { embedLength, jsonBytes, LIMITS, truncate } from "./limits.js";
import { oneLine } from "./markdown.js";
import type { MessageParts, RenderInput } from "./message-parts.js";
import { withoutEscapes } from "./title.js";

/**
 * Applies a style to a message that the sender composed itself. The style's title, colour and
 * layout apply, but the sender's text is kept.
 */
export function restyleFinished(
  finished: FinishedMessage,
  parts: MessageParts,
  { style, t = english }: RenderInput,
  remarks: readonly string[],
): Omit<Message, "line"> {
  const title = withoutEscapes(oneLine(parts.styled.title), LIMITS.title);
  const color = style.color === undefined ? undefined : colorNumber(style.color);
  let { content, embeds } = finished;
  // The sender's flag hides its own embeds too, and would hide one that the style makes.
  if (finished.suppressesEmbeds && content) embeds = [];
  const wantsEmbed = style.layout === "embed" || title !== "" || color !== undefined;
  if (embeds.length === 0 && wantsEmbed && (content || title))
    [content, embeds] = [
      "",
      [content ? { description: truncate(content, LIMITS.description) } : {}],
    ];
  embeds = embeds.map((embed, index) => ({
    ...(index === 0 && parts.label && { author: { name: parts.label } }),
    ...embed,
    ...(index === 0 && title && { title }),
    ...(color !== undefined && { color }),
  }));
  if (style.layout === "text") [content, embeds] = [lines(content, ...embeds.map(asText)), []];

  const [embed, ...moreEmbeds] = embedsThatFit(embeds);
  const leftOut = embeds.length - moreEmbeds.length - 1;
  const notes = [
    ...remarks,
    ...finished.remarks.map((remark) => remark(t)),
    leftOut > 0 && t.text("post.moreEmbeds", { count: leftOut }),
  ];
  const remark = escapeMarkdown(notes.filter(Boolean).join(" · "));
  const subtext = remark && `-# ${remark}`;
  // Otherwise a mention would push the remark out of a long message.
  const room = LIMITS.content - (style.mention ? style.mention.length + 1 : 0);
  const text = lines(truncate(content, room - (subtext ? subtext.length + 1 : 0)), subtext);
  const { username, avatar, files, links, poll, suppressesEmbeds } = finished;
  return {
    ...(text && { content: text, unfurls: true }),
    ...(embed && { embed, moreEmbeds }),
    ...(username && { username }),
    ...(avatar && { avatar }),
    ...(files && { files }),
    ...(links && { links }),
    ...(poll && { poll }),
    ...(suppressesEmbeds && !embed && { suppressesEmbeds }),
  };
}

function lines(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join("\n");
}

function asText({ title, description, fields = [] }: Embed): string {
  return lines(
    title && `**${title}**`,
    description,
    ...fields.map(({ name, value }) => `**${name}:** ${value}`),
  );
}

/** The leading embeds that fit in one message. The first is always kept, shortened if necessary. */
function embedsThatFit(embeds: readonly Embed[]): Embed[] {
  const kept: Embed[] = [];
  let length = 0;
  for (const original of embeds.slice(0, LIMITS.embeds)) {
    const embed = acceptableEmbed(original);
    length += embedLength(embed);
    if (
      kept.length > 0 &&
      (length > LIMITS.embedTotal || jsonBytes([...kept, embed]) > LIMITS.embedBytes)
    )
      break;
    kept.push(embed);
  }
  return kept;
}
