// A destination may refuse a message's files, poll or link buttons. These functions put text in
// their place, so that the rest of the message still arrives and the reader knows what is missing.
import type { Translator } from "../../languages/translator.js";
import type { DiscordBody, Embed, LinkButton, MessageFile } from "../../model/events/message.js";
import { escapeMarkdown, escapeUrl } from "./escape.js";
import { clip, LIMITS, truncate } from "./limits.js";
import { spansToMarkdown } from "./spans.js";

export const ATTACHMENT_SCHEME = "attachment://";

const MAX_NAME_IN_REMARK = 60;
/** What is added to a message's content may push out no more of it than this. */
const MAX_ADDED = 1500;

export function linkAsMarkdown({ label, url }: LinkButton): string {
  return spansToMarkdown([{ text: label, url }], LIMITS.content) || escapeUrl(url);
}

/** Removes some of the body's files, or all, and the embeds' references to them. */
export function withoutFiles(
  body: DiscordBody,
  reason: string,
  t: Translator,
  lost: readonly MessageFile[] = body.attachments ?? [],
): DiscordBody {
  const [first, ...others] = lost;
  if (!first) return body;
  const urls = lost.map(({ filename }) => ATTACHMENT_SCHEME + filename);
  const remark = filesRemark(clip(first.filename, MAX_NAME_IN_REMARK), others.length, reason, t);
  return {
    ...withAdded(body, subtext(remark)),
    embeds: body.embeds?.flatMap((embed) => withoutImages(embed, urls) ?? []),
    attachments: body.attachments?.filter((file) => !lost.includes(file)),
  };
}

/** Says that `file` and `otherCount` more files are not passed on. */
export function filesRemark(
  file: string,
  otherCount: number,
  reason: string,
  t: Translator,
): string {
  return otherCount > 0
    ? t.text("omitted.files", { file, count: otherCount, reason })
    : t.text("omitted.file", { file, reason });
}

export function withPollAsText(
  { poll, ...body }: DiscordBody,
  reason: string,
  t: Translator,
): DiscordBody {
  if (!poll) return body;
  const lines = [
    `**${escapeMarkdown(poll.question.text)}**`,
    ...poll.answers.map(({ poll_media }) => `- ${escapeMarkdown(poll_media.text)}`),
  ];
  return withAdded(withAdded(body, lines.join("\n")), subtext(t.text("omitted.poll", { reason })));
}

export function withLinksAsText(body: DiscordBody): DiscordBody {
  const rows = body.components ?? [];
  const links = rows.flatMap(({ components }) => components.filter((button) => "url" in button));
  if (links.length === 0) return body;
  return {
    ...withAdded(body, links.map(linkAsMarkdown).join(" · ")),
    components: rows.filter(({ components }) => components.every((button) => !("url" in button))),
  };
}

function subtext(remark: string): string {
  return `-# ${escapeMarkdown(remark)}`;
}

function withAdded(body: DiscordBody, markdown: string): DiscordBody {
  const added = truncate(markdown, MAX_ADDED);
  const kept = truncate(body.content ?? "", LIMITS.content - added.length - 1);
  return { ...body, content: kept ? `${kept}\n${added}` : added };
}

/** Undefined if the embed had nothing else to show. */
function withoutImages(embed: Embed, urls: readonly string[]): Embed | undefined {
  const isLost = (url = ""): boolean => urls.includes(url);
  const left = structuredClone(embed);
  if (isLost(left.image?.url)) delete left.image;
  if (isLost(left.thumbnail?.url)) delete left.thumbnail;
  if (isLost(left.author?.icon_url)) delete left.author?.icon_url;
  if (isLost(left.footer?.icon_url)) delete left.footer?.icon_url;
  const { title, description, fields, author, footer, image, thumbnail } = left;
  return title || description || fields || author || footer || image || thumbnail
    ? left
    : undefined;
}
