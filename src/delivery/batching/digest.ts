import { discordBody } from "../../engine/rendering/discord-body.js";
import { jsonBytes, LIMITS } from "../../engine/rendering/limits.js";
import { LINK_MARK } from "../../engine/rendering/markdown.js";
import { colorNumber } from "../../lib/color.js";
import type { DiscordBody, Embed, Message } from "../../model/events/message.js";

const MIXED_COLOR = colorNumber("#95a5a6");
// The footer counts toward Discord's total too.
const ROOM_FOR_LINES = { length: LIMITS.embedTotal - 50, bytes: LIMITS.embedBytes - 250 };

/** Folds as many messages as fit into one post, a line each. */
export function digest(messages: readonly Message[]): { body: DiscordBody; count: number } {
  const blocks: string[] = [];
  const room = { ...ROOM_FOR_LINES };
  let count = 0;
  for (const message of messages) {
    const url = message.embed?.url;
    const line = url ? `${message.line} [${LINK_MARK}](${url})` : message.line;
    room.length -= line.length + 1;
    room.bytes -= jsonBytes(line);
    if (room.length < 0 || room.bytes < 0) break;
    const open = blocks.at(-1);
    if (open === undefined || open.length + 1 + line.length > LIMITS.description) blocks.push(line);
    else blocks[blocks.length - 1] = `${open}\n${line}`;
    count += 1;
  }

  const folded = messages.slice(0, count);
  const colors = new Set(folded.map(({ embed }) => embed?.color ?? MIXED_COLOR));
  const color = colors.size === 1 ? [...colors][0] : MIXED_COLOR;
  const footer = { text: `Catching up: ${count} events, oldest first` };
  const embeds = blocks.map(
    (description, index): Embed => ({
      description,
      color,
      ...(index === blocks.length - 1 && { footer, timestamp: folded.at(-1)?.embed?.timestamp }),
    }),
  );
  const envelopes = folded.map((message) => ({ ...message, embed: undefined, content: undefined }));
  return { body: { ...discordBody(envelopes), embeds }, count };
}
