/** The part of Discord's embed object that Relay uses. */
export interface Embed {
  title?: string;
  url?: string;
  description?: string;
  color?: number;
  timestamp?: string;
  author?: { name: string; icon_url?: string };
  footer?: { text: string; icon_url?: string };
  fields?: { name: string; value: string; inline: boolean }[];
}

/** One rendered event: an embed, plain `content`, or a `payload` for an HTTP destination. */
export interface Message {
  embed?: Embed;
  content?: string;
  /** As JSON text. */
  payload?: string;
  /** What an HTTP destination is told beside the payload. */
  headers?: Record<string, string>;
  /** Kept for a message that is rendered later, after its transform. */
  note?: string | undefined;
  /** The event in one line of markdown, for digests and lists. */
  line: string;
  mention?: string;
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
