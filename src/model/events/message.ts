/** The part of Discord's embed object that Relay uses. */
export interface Embed {
  title?: string;
  url?: string;
  description?: string;
  color?: number;
  timestamp?: string;
  author?: { name: string; url?: string; icon_url?: string };
  image?: { url: string };
  thumbnail?: { url: string };
  footer?: { text: string; icon_url?: string };
  fields?: { name: string; value: string; inline: boolean }[];
}

/** One rendered event: an embed, plain `content`, or a `payload` for an HTTP destination. */
export interface Message {
  embed?: Embed;
  /** Only a sender's finished message has more than one, or text beside them. */
  moreEmbeds?: Embed[];
  content?: string;
  /** Links in the text may bring a preview. */
  unfurls?: boolean;
  /** As JSON text. */
  payload?: string;
  /** What an HTTP destination is told beside the payload. */
  headers?: Record<string, string>;
  /** Kept for a message that is rendered later, after its transform. */
  note?: string | undefined;
  /** The event in one line of markdown, for digests and lists. */
  line: string;
  /** One, or several with spaces between them. */
  mention?: string | undefined;
  username?: string;
  avatar?: string;
}

/** What is posted to Discord, for one message or several packed together. */
export interface DiscordBody {
  content?: string;
  embeds?: Embed[];
  allowed_mentions: { parse: "everyone"[]; roles?: string[]; users?: string[] };
  flags?: number;
  username?: string;
  avatar_url?: string;
}

export function embedsOf({ embed, moreEmbeds = [] }: Message): Embed[] {
  return embed ? [embed, ...moreEmbeds] : [];
}

/** In one post. */
export const MAX_MENTIONS = 20;

/** The message, pinging these too. */
export function alsoPinging(message: Message, others: readonly (string | undefined)[]): Message {
  const all = new Set([message.mention, ...others].flatMap((mention) => mention?.split(" ") ?? []));
  return all.size > 0
    ? { ...message, mention: [...all].slice(0, MAX_MENTIONS).join(" ") }
    : message;
}
