import type { Embed } from "../../model/events/message.js";
import { atomsOf, LINK_MARK } from "./markdown.js";

/** Discord's limits. It counts code points, so measuring in UTF-16 units errs on the safe side. */
export const LIMITS = {
  content: 2000,
  embeds: 10,
  /** The total text length of all embeds in one message. */
  embedTotal: 6000,
  /**
   * The size of a message's embeds as JSON. Discord answers 500 at 12,288 bytes, and does not
   * document where that starts.
   */
  embedBytes: 9000,
  title: 256,
  description: 4096,
  author: 256,
  footer: 2048,
  fields: 25,
  fieldName: 256,
  fieldValue: 1024,
  url: 2048,
  /** Relay's own limit, for one event's line in a digest. */
  line: 200,
} as const;

const ELLIPSIS = "…";

/** What the embed counts toward `LIMITS.embedTotal`. */
export function embedLength({ title, description, author, footer, fields = [] }: Embed): number {
  const texts = [title, description, author?.name, footer?.text];
  return (
    texts.reduce((sum, text) => sum + (text?.length ?? 0), 0) +
    fields.reduce((sum, { name, value }) => sum + name.length + value.length, 0)
  );
}

export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** Shortens markdown without splitting an escape, a link or a surrogate pair. Closes cut code. */
export function truncate(text: string, max: number): string {
  if (text.length <= max) return text;
  if (max < ELLIPSIS.length) return "";
  const cut = max - ELLIPSIS.length;
  for (const { start, end, fence, label } of atomsOf(text)) {
    if (start >= cut) break;
    if (end <= cut) continue;
    const before = text.slice(0, start);
    if (label === LINK_MARK) return before.trimEnd() + ELLIPSIS;
    if (label) return before + truncate(label + ELLIPSIS, max - start);
    if (fence && cut - start > 2 * fence.length) {
      return head(text, cut - fence.length) + ELLIPSIS + fence;
    }
    return before + ELLIPSIS;
  }
  return head(text, cut) + ELLIPSIS;
}

/** Shortens plain text, or text that has not been escaped yet. For markdown, use `truncate`. */
export function clip(text: string, max: number): string {
  return text.length <= max ? text : head(text, max - ELLIPSIS.length) + ELLIPSIS;
}

function head(text: string, length: number): string {
  const splitsPair = (text.codePointAt(length - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? length - 1 : length);
}
