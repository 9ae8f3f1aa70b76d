import { discordBody } from "../../engine/rendering/discord-body.js";
import { embedLength, jsonBytes, LIMITS } from "../../engine/rendering/limits.js";
import { MAX_MENTIONS, type Message } from "../../model/events/message.js";
import { digest } from "./digest.js";
import type { Packable, Packed, Packing } from "./packing.js";

/** A queue is far behind when its messages, shown in full, would need more posts than this. */
const POSTS_BEFORE_DIGEST = 10;

/** 150 deliveries are enough to fill a digest, and to tell whether a queue is far behind. */
export const DISCORD_PACKING: Packing = { lookAhead: 150, pack: packForDiscord };

/** Fills one Discord message from the head of a queue, keeping the order of the deliveries. */
export function packForDiscord(deliveries: readonly Packable[], collectMs?: number): Packed {
  const all = deliveries.map(({ message }) => message);
  const messages = postableTogether(all);
  if (collectMs && messages.length > 1) {
    const { body, count } = digest(messages, collectMs);
    return { body: JSON.stringify(body), count };
  }
  const count = countInOnePost(messages);
  if (isFarBehind(all)) {
    const firstUndigestible = deliveries.findIndex(({ digestible }) => !digestible);
    const digested = digest(
      firstUndigestible < 0 ? messages : messages.slice(0, firstUndigestible),
    );
    if (digested.count > count)
      return { body: JSON.stringify(digested.body), count: digested.count };
  }
  return { body: JSON.stringify(discordBody(messages.slice(0, count))), count };
}

/**
 * Returns the leading messages that can share a post. A post has one sender name and avatar, is
 * silent or not, and has a limited number of mentions.
 */
export function postableTogether(messages: readonly Message[]): Message[] {
  const [first] = messages;
  const mentions = new Set<string>();
  return takeWhile(messages, (message) => {
    for (const each of message.mention?.split(" ") ?? []) mentions.add(each);
    const isSameSender = message.username === first?.username && message.avatar === first?.avatar;
    return isSameSender && message.isSilent === first?.isSilent && mentions.size <= MAX_MENTIONS;
  });
}

/** Returns how many of the leading messages fit into one post, which is always at least 1. */
function countInOnePost(messages: readonly Message[]): number {
  if (messages[0] && standsAlone(messages[0])) return 1;
  const hasEmbeds = messages[0]?.embed !== undefined;
  const urls = new Set<string>();
  const mentions = new Set<string>();
  const used = { content: 0, embeds: 0, length: 0, bytes: 1 };
  const fitting = takeWhile(messages, (message) => {
    const { embed, content, mention } = message;
    if (standsAlone(message)) return false;
    if (message.suppressesEmbeds !== messages[0]?.suppressesEmbeds) return false;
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

/**
 * Whether a message needs a post to itself. A ready-made message from a webhook's sender may fill a
 * whole post, or end in markdown that would swallow the next message.
 */
function standsAlone(message: Message): boolean {
  const { embed, moreEmbeds = [], content = "", unfurls } = message;
  if (message.files || message.links || message.poll) return true;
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

export function takeWhile<Item>(
  items: readonly Item[],
  predicate: (item: Item) => boolean,
): Item[] {
  const end = items.findIndex((item) => !predicate(item));
  return items.slice(0, end < 0 ? undefined : end);
}
