import type { DiscordBody, Embed } from "../../../model/events/message.js";

const OF_MESSAGE = ["avatar_url", "username", "flags"] as const;
const OF_EMBED = ["url", "timestamp", "color", "author", "footer", "image", "thumbnail"] as const;
/** What is tried when Discord does not say which part it minds. It is pickiest about these. */
const USUAL_SUSPECTS = /url|username/;

/**
 * The body without the parts that Discord's complaint names and that a message can do without.
 * Undefined when it has none of them.
 */
export function withoutRejectedParts(
  body: DiscordBody,
  complaint: string,
): DiscordBody | undefined {
  const paths = complaint.replace(/\[(\d+)\]/g, ".$1");
  const isSpecific = /\b(embeds\.\d+\.\w|content|avatar_url|username|flags)/.test(paths);
  const isBlamed = (path: string): boolean =>
    isSpecific ? new RegExp(`(?<![\\w.])${path}\\b`).test(paths) : USUAL_SUSPECTS.test(path);

  const lighter = structuredClone(body);
  for (const part of OF_MESSAGE) if (isBlamed(part)) delete lighter[part];
  lighter.embeds?.forEach((embed: Embed, index) => {
    for (const part of OF_EMBED) if (isBlamed(`embeds.${index}.${part}`)) delete embed[part];
  });
  return JSON.stringify(lighter) === JSON.stringify(body) ? undefined : lighter;
}
