import type { DiscordBody, Message } from "../model/message.js";
import { discordBody } from "../rendering/discord-body.js";
import { embedLength, LIMITS } from "../rendering/limits.js";
import { digest } from "./digest.js";
import type { Packable, Packed, Packing } from "./sender.js";

/** A lane is far behind when full messages would take more posts than this. */
const POSTS_BEFORE_DIGEST = 10;
const MAX_MENTIONS = 20;

/** 150 are enough to fill a digest, and to tell whether a lane is far behind. */
export const DISCORD_PACKING: Packing = { lookAhead: 150, pack: packForDiscord };

/** Fills one Discord message from the head of a lane, never out of order. */
export function packForDiscord(deliveries: readonly Packable[]): Packed {
  const messages = postableTogether(deliveries.map(({ message }) => message));
  let { body, count } = fill(messages);
  if (isFarBehind(deliveries)) {
    const firstFull = deliveries.findIndex(({ digestible }) => !digestible);
    const folded = digest(firstFull < 0 ? messages : messages.slice(0, firstFull));
    if (folded.count > count) ({ body, count } = folded);
  }
  return { body: JSON.stringify(body), count };
}

/** One post has one sender name, and room for only so many mentions. */
function postableTogether(messages: readonly Message[]): Message[] {
  const [first] = messages;
  const mentions = new Set<string | undefined>();
  return takeWhile(
    messages,
    ({ username, avatar, mention }) =>
      username === first?.username &&
      avatar === first?.avatar &&
      mentions.add(mention).size <= MAX_MENTIONS,
  );
}

function fill(messages: readonly Message[]): { body: DiscordBody; count: number } {
  let count = 1;
  while (count < messages.length && fitsOnePost(messages.slice(0, count + 1))) count += 1;
  return { body: discordBody(messages.slice(0, count)), count };
}

function fitsOnePost(messages: readonly Message[]): boolean {
  const { content = "", embeds = [] } = discordBody(messages);
  const urls = messages.flatMap(({ embed }) => embed?.url ?? []);
  return (
    // Text shows above all embeds, so mixing the two would upset the order.
    (embeds.length === 0 || embeds.length === messages.length) &&
    // Of several embeds with one URL, Discord shows only the first.
    new Set(urls).size === urls.length &&
    content.length <= LIMITS.content &&
    embeds.length <= LIMITS.embeds &&
    embeds.reduce((total, embed) => total + embedLength(embed), 0) <= LIMITS.embedTotal
  );
}

function isFarBehind(deliveries: readonly Packable[]): boolean {
  let rest = deliveries.map(({ message }) => message);
  for (let posts = 0; posts < POSTS_BEFORE_DIGEST && rest.length > 0; posts += 1) {
    rest = rest.slice(fill(postableTogether(rest)).count);
  }
  return rest.length > 0;
}

export function takeWhile<Item>(items: readonly Item[], holds: (item: Item) => boolean): Item[] {
  const end = items.findIndex((item) => !holds(item));
  return items.slice(0, end < 0 ? undefined : end);
}
