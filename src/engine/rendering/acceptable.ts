import type { Embed } from "../../model/events/message.js";
import { embedLength, jsonBytes, LIMITS, truncate } from "./limits.js";

/** A name with a top-level domain, or an IPv4 address. `prometheus` and `localhost` are neither. */
const FULL_HOST = /^(?:(?!-)[a-z\d-]{1,63}(?<!-)\.)+[a-z][a-z\d-]+\.?$|^[\d.]+$/;

/** Whether Discord accepts the URL as an embed's link or image. If not, it rejects the message. */
export function isAcceptableUrl(url: string | undefined): url is string {
  return url !== undefined && URL.canParse(url) && FULL_HOST.test(new URL(url).hostname);
}

/**
 * Drops an invalid URL and shortens the embed to Discord's limits. Stored embeds also pass through
 * this when they are sent.
 */
export function acceptableEmbed(embed: Embed): Embed {
  const { url, ...unlinked } = embed;
  let fitted = isAcceptableUrl(url) ? embed : unlinked;
  const excess = (): number =>
    Math.max(jsonBytes([fitted]) - LIMITS.embedBytes, embedLength(fitted) - LIMITS.embedTotal);
  while (excess() > 0) {
    const { description = "", fields = [] } = fitted;
    if (description.length > LIMITS.fieldValue || fields.length === 0) {
      if (description.length <= 1) break;
      // A UTF-16 unit takes at most three bytes in UTF-8, so this never cuts far too much.
      const length = Math.max(1, description.length - Math.ceil(excess() / 3));
      fitted = { ...fitted, description: truncate(description, length) };
    } else fitted = { ...fitted, fields: fields.slice(0, -1) };
  }
  return fitted;
}
