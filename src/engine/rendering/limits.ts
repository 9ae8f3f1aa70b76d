import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Embed } from "../../model/events/message.js";
import { LINK_MARK } from "./markdown.js";
import { tokensOf } from "./markdown-tokens.js";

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
  buttonRows: 5,
  buttonsPerRow: 5,
  buttonLabel: 80,
  buttonUrl: 512,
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

/**
 * Shortens markdown. It closes the code, emphasis and spoilers that it cuts through, and splits no
 * escape, link, mention or surrogate pair. Pass the whole text: only its end shows what is markup.
 */
export function truncate(text: string, max: number): string {
  if (text.length <= max) return text;
  if (max < ELLIPSIS.length) return "";
  chargeCpu(5 * max + text.length);
  return cutMarkdown(text, max);
}

/** The start of `text` and an ellipsis, in at most `max` characters. */
function cutMarkdown(text: string, max: number): string {
  let kept = 0;
  for (const { kind, start, end, mark = "", inner = "" } of tokensOf(text)) {
    if (end + ELLIPSIS.length <= max) {
      if (kind !== "open-ended") kept = end;
      continue;
    }
    const before = text.slice(0, start);
    if (kind === "link" && inner === LINK_MARK) return before.trimEnd() + ELLIPSIS;
    const room = max - start - 2 * mark.length;
    if (!inner || room <= ELLIPSIS.length) break;
    const shortened =
      kind === "code" ? head(inner, room - ELLIPSIS.length) + ELLIPSIS : cutMarkdown(inner, room);
    if (shortened === ELLIPSIS) break;
    return before + mark + shortened + mark;
  }
  return text.slice(0, kept) + ELLIPSIS;
}

/** Shortens plain text, or text that has not been escaped yet. For markdown, use `truncate`. */
export function clip(text: string, max: number): string {
  return text.length <= max ? text : head(text, max - ELLIPSIS.length) + ELLIPSIS;
}

function head(text: string, length: number): string {
  const splitsPair = (text.codePointAt(length - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? length - 1 : length);
}
