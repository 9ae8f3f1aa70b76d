import type { Channel } from "./channel.js";
import type { Message } from "./message.js";
import type { MessageKind } from "./message-rules.js";

const MENTION = /<@([!&]?)(\d+)>|@everyone|@here/g;

/** Escaping is ignored on purpose: only `allowed_mentions` is documented to stop a ping. */
export function pingsOf(message: Message, kind: MessageKind, channel: Channel): string[] {
  const allowed = message.allowed_mentions ?? {
    parse: kind === "channel" ? ["users", "roles", "everyone"] : ["users"],
  };
  const parsed = new Set(allowed.parse);

  function notifies([, sigil, id]: RegExpMatchArray): boolean {
    // Most servers leave this permission on, so a mass ping counts unless the channel denies it.
    if (!id) return parsed.has("everyone") && !channel.denies("MentionEveryone");
    if (sigil !== "&") return parsed.has("users") || Boolean(allowed.users?.includes(id));

    const role = channel.guild.roles.find((it) => it.id === id);
    if (!role || !(parsed.has("roles") || allowed.roles?.includes(id))) return false;
    return role.mentionable || kind === "webhook" || channel.permits("MentionEveryone");
  }

  const mentions = [...message.content.matchAll(MENTION)].filter(notifies);
  return [...new Set(mentions.map(([written]) => written))];
}
