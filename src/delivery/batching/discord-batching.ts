import { discordBody } from "../../engine/rendering/discord-body.js";
import { embedLength, jsonBytes, LIMITS } from "../../engine/rendering/limits.js";
import { MAX_MENTIONS, type Message } from "../../model/events/message.js";
import { digest } from "./digest.js";
import type { Packable, Packed, Packing } from "./packing.js";

/** A lane is far behind when full messages would take more posts than this. */
const POSTS_BEFORE_DIGEST = 10;

/** 150 are enough to fill a digest, and to tell whether a lane is far behind. */
export const DISCORD_PACKING: Packing = { lookAhead: 150, pack: packForDiscord };

/** Fills one Discord message from the head of a lane, never out of order. */
export function packForDiscord(deliveries: readonly Packable[]): Packed {
  const all = deliveries.map(({ message }) => message);
  const messages = postableTogether(all);
  const count = countInOnePost(messages);
  if (isFarBehind(all)) {
    const firstFull = deliveries.findIndex(({ digestible }) => !digestible);
    const folded = digest(firstFull < 0 ? messages : messages.slice(0, firstFull));
    if (folded.count > count) return { body: JSON.stringify(folded.body), count: folded.count };
  }
  return { body: JSON.stringify(discordBody(messages.slice(0, count))), count };
}

/** One post has one sender name, and room for only so many mentions. */
export function postableTogether(messages: readonly Message[]): Message[] {
  const [first] = messages;
  const mentions = new Set<string>();
  return takeWhile(messages, (message) => {
    for (const each of message.mention?.split(" ") ?? []) mentions.add(each);
    const isSameSender = message.username === first?.username && message.avatar === first?.avatar;
    return isSameSender && mentions.size <= MAX_MENTIONS;
  });
}

/** At least one. */
function countInOnePost(messages: readonly Message[]): number {
  if (messages[0] && standsAlone(messages[0])) return 1;
  const hasEmbeds = messages[0]?.embed !== undefined;
  const urls = new Set<string>();
  const mentions = new Set<string>();
  const used = { content: 0, embeds: 0, length: 0, bytes: 1 };
  const fitting = takeWhile(messages, (message) => {
    const { embed, content, mention } = message;
    if (standsAlone(message)) return false;
    // Text shows above all embeds, so mixing the two would upset the order.
    if ((embed !== undefined) !== hasEmbeds) return false;
    // Of several embeds with one URL, Discord shows only the first.
    if (embed?.url && urls.size === urls.add(embed.url).size) return false;
    if (mention && mentions.size < mentions.add(mention).size) used.content += mention.length + 1;
    if (content) used.content += content.length + 1;
    if (embed) {
      used.embeds += 1;
      used.length += embedLength(embed);
      used.bytes += jsonBytes(embed) + 1;
    }
    return (
      used.content <= LIMITS.content &&
      used.embeds <= LIMITS.embeds &&
      used.length <= LIMITS.embedTotal &&
      used.bytes <= LIMITS.embedBytes
    );
  });
  return Math.max(1, fitting.length);
}

/** A sender's finished message may be a whole post, or end in markdown that would take in the next. */
function standsAlone({ embed, moreEmbeds = [], content = "", unfurls }: Message): boolean {
  if (embed) return moreEmbeds.length > 0 || content !== "";
  return unfurls === true && /```|^>>> |https?:/m.test(content);
}

function isFarBehind(messages: readonly Message[]): boolean {
  let rest = messages;
  for (let posts = 0; posts < POSTS_BEFORE_DIGEST && rest.length > 0; posts += 1) {
    rest = rest.slice(countInOnePost(postableTogether(rest)));
  }
  return rest.length > 0;
}

export function takeWhile<Item>(items: readonly Item[], holds: (item: Item) => boolean): Item[] {
  const end = items.findIndex((item) => !holds(item));
  return items.slice(0, end < 0 ? undefined : end);
}
