import { discordBody } from "../../engine/rendering/discord-body.js";
import { clip } from "../../engine/rendering/limits.js";
import { withPollAsText } from "../../engine/rendering/plain-parts.js";
import { plainText } from "../../engine/rendering/terminal.js";
import { translatorOf } from "../../languages/languages.js";
import type { Translator } from "../../languages/translator.js";
import type { DiscordBody } from "../../model/events/message.js";
import { digest, digestCaption } from "./digest.js";
import { DISCORD_PACKING, postableTogether, takeWhile } from "./discord-batching.js";
import type { Packable, Packed, Packing } from "./packing.js";

const MAX_NAME_LENGTH = 100;
/** With more deliveries waiting than this, one post for each would never catch up. */
const WAITING_BEFORE_DIGEST = 50;

/** The request body that starts a post in a forum. */
export interface ForumPost {
  name: string;
  message: DiscordBody;
}

export const FORUM_PACKING: Packing = {
  lookAhead: DISCORD_PACKING.lookAhead,
  isForum: true,
  pack: packForForum,
};

function packForForum(waiting: readonly Packable[], collectMs?: number): Packed {
  const t = translatorOf(waiting[0]?.message.language);
  const digestibleMessages = takeWhile(waiting, ({ digestible }) => digestible || !!collectMs).map(
    ({ message }) => message,
  );
  if (collectMs || digestibleMessages.length > WAITING_BEFORE_DIGEST) {
    const { body, count } = digest(postableTogether(digestibleMessages), collectMs);
    if (count > 1)
      return packed({ name: digestCaption(count, collectMs, t), message: body }, count);
  }
  const first = waiting.slice(0, 1).map(({ message }) => message);
  return packed(
    {
      name: forumPostName(plainText(first[0]?.line ?? "")),
      message: firstMessageOf(discordBody(first), t),
    },
    1,
  );
}

/** Discord documents no poll for the message that starts a forum post. */
export function firstMessageOf(body: DiscordBody, t: Translator): DiscordBody {
  return withPollAsText(body, t.text("reason.forum"), t);
}

export function forumPostName(text: string): string {
  return clip(text.trim(), MAX_NAME_LENGTH) || "Event";
}

function packed(post: ForumPost, count: number): Packed {
  return { body: JSON.stringify(post), count };
}
