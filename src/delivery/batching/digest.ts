import { discordBody } from "../../engine/rendering/discord-body.js";
import { jsonBytes, LIMITS } from "../../engine/rendering/limits.js";
import { LINK_MARK } from "../../engine/rendering/markdown.js";
import { translatorOf } from "../../languages/languages.js";
import type { Translator } from "../../languages/translator.js";
import { colorNumber } from "../../lib/color.js";
import type { DiscordBody, Embed, Message } from "../../model/events/message.js";

const MIXED_COLOR = colorNumber("#95a5a6");
// The footer counts toward Discord's total too.
const LINES_LIMIT = { length: LIMITS.embedTotal - 100, bytes: LIMITS.embedBytes - 350 };

/** Says why a digest is one: its events were collected in a window, or else the queue is behind. */
export function digestCaption(count: number, collectMs: number | undefined, t: Translator): string {
  return collectMs
    ? t.text("digest.collected", { count, duration: t.duration(collectMs) })
    : t.text("digest.catchingUp", { count });
}

/** Combines as many messages as fit into one post, with one line for each message. */
export function digest(
  messages: readonly Message[],
  collectMs?: number,
): { body: DiscordBody; count: number } {
  const t = translatorOf(messages[0]?.language);
  const blocks: string[] = [];
  const remaining = { ...LINES_LIMIT };
  let count = 0;
  for (const message of messages) {
    const url = message.embed?.url;
    const linked = url ? `${message.line} [${LINK_MARK}](${url})` : message.line;
    const line = message.files
      ? `${linked} · ${t.text("digest.files", { count: message.files.length })}`
      : linked;
    remaining.length -= line.length + 1;
    remaining.bytes -= jsonBytes(line);
    if (remaining.length < 0 || remaining.bytes < 0) break;
    const lastBlock = blocks.at(-1);
    if (lastBlock === undefined || lastBlock.length + 1 + line.length > LIMITS.description)
      blocks.push(line);
    else blocks[blocks.length - 1] = `${lastBlock}\n${line}`;
    count += 1;
  }

  const included = messages.slice(0, count);
  const colors = new Set(included.map(({ embed }) => embed?.color ?? MIXED_COLOR));
  const color = colors.size === 1 ? [...colors][0] : MIXED_COLOR;
  const footer = { text: t.text("digest.footer", { caption: digestCaption(count, collectMs, t) }) };
  const embeds = blocks.map(
    (description, index): Embed => ({
      description,
      color,
      ...(index === blocks.length - 1 && { footer, timestamp: included.at(-1)?.embed?.timestamp }),
    }),
  );
  const withoutContent = included.map(({ line, mention, username, avatar, isSilent }) => ({
    line,
    mention,
    username,
    avatar,
    isSilent,
  }));
  return { body: { ...discordBody(withoutContent), embeds }, count };
}
