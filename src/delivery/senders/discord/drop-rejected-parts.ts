import {
  withLinksAsText,
  withoutFiles,
  withPollAsText,
} from "../../../engine/rendering/plain-parts.js";
import type { Translator } from "../../../languages/translator.js";
import type { DiscordBody, Embed } from "../../../model/events/message.js";

const OPTIONAL_MESSAGE_PARTS = ["avatar_url", "username", "flags"] as const;
const OPTIONAL_EMBED_PARTS = [
  "url",
  "timestamp",
  "color",
  "author",
  "footer",
  "image",
  "thumbnail",
] as const;
/** The parts to drop when Discord's error names none. Discord validates these most strictly. */
const OFTEN_REJECTED = /url|username/;

/**
 * Returns the body without the optional parts that Discord's error message names, or undefined if
 * the body has none of them.
 */
export function withoutRejectedParts(
  body: DiscordBody,
  errorMessage: string,
  t: Translator,
): DiscordBody | undefined {
  const paths = errorMessage.replace(/\[(\d+)\]/g, ".$1");
  const isSpecific =
    /\b(embeds\.\d+\.\w|content|avatar_url|username|flags|components|poll|attachments|files)/.test(
      paths,
    );
  const isRejected = (path: string): boolean =>
    isSpecific ? new RegExp(`(?<![\\w.])${path}\\b`).test(paths) : OFTEN_REJECTED.test(path);

  let stripped = structuredClone(body);
  if (isRejected("components")) stripped = withLinksAsText(stripped);
  if (isRejected("poll")) stripped = withPollAsText(stripped, t.text("reason.pollRefused"), t);
  if (isRejected("attachments") || isRejected("files"))
    stripped = withoutFiles(stripped, t.text("reason.filesRefused"), t);
  for (const part of OPTIONAL_MESSAGE_PARTS) if (isRejected(part)) delete stripped[part];
  stripped.embeds?.forEach((embed: Embed, index) => {
    for (const part of OPTIONAL_EMBED_PARTS)
      if (isRejected(`embeds.${index}.${part}`)) delete embed[part];
  });
  return JSON.stringify(stripped) === JSON.stringify(body) ? undefined : stripped;
}
