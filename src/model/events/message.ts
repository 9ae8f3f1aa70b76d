import { english } from "../../languages/english.js";
import type { Language } from "../../languages/languages.js";
import type { Translator } from "../../languages/translator.js";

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

/** A stored file, in the shape of an entry of Discord's `attachments`. */
export interface MessageFile {
  id: string;
  filename: string;
  description?: string | undefined;
}

export interface LinkButton {
  label: string;
  url: string;
  disabled?: boolean;
}

/** The part of Discord's poll request that Relay uses. `duration` is in hours. */
export interface Poll {
  question: { text: string };
  answers: { poll_media: { text: string } }[];
  duration?: number | undefined;
  allow_multiselect: boolean;
}

/** What only a sender's ready-made message has beside its text and embeds. No list is empty. */
export interface MessageExtras {
  files?: MessageFile[] | undefined;
  /** Rows of buttons. */
  links?: LinkButton[][] | undefined;
  poll?: Poll | undefined;
  /** The sender asked for no previews of its links. */
  suppressesEmbeds?: boolean | undefined;
}

/** One rendered event: an embed, plain `content`, or a `payload` for an HTTP destination. */
export interface Message extends MessageExtras {
  embed?: Embed;
  /** Only a sender's ready-made message has several embeds, or `content` beside an embed. */
  moreEmbeds?: Embed[];
  content?: string;
  /** Whether Discord may show previews for links in `content`. */
  unfurls?: boolean;
  /** The body for an HTTP destination, as JSON text. */
  payload?: string;
  /** Extra request headers for an HTTP destination. */
  headers?: Record<string, string>;
  /** Journal format 1 kept the count of held-back events here, in a sentence. */
  note?: string | undefined;
  /** The event in one line of markdown, for digests and lists. */
  line: string;
  /** Absent for English. Words that are added later, such as a status, are in the same language. */
  language?: Language | undefined;
  /** One mention, or several separated by spaces. */
  mention?: string | undefined;
  username?: string;
  avatar?: string;
  /** The message causes no push notification. */
  isSilent?: boolean | undefined;
  buttons?: MessageButton[] | undefined;
}

export const BUTTON_NAMES = ["acknowledge", "lookup", "watch", "mute"] as const;
export type ButtonName = (typeof BUTTON_NAMES)[number];

export function buttonLabel(name: ButtonName, t: Translator = english): string {
  return t.text(`button.${name}`);
}

export interface MessageButton {
  label: string;
  customId: string;
}

/** Discord's action row. */
export interface ButtonRow {
  type: 1;
  components: (
    | { type: 2; style: 2; label: string; custom_id: string }
    | ({ type: 2; style: 5 } & LinkButton)
  )[];
}

/** What is posted to Discord, for one message or several packed together. */
export interface DiscordBody {
  content?: string;
  embeds?: Embed[];
  allowed_mentions: { parse: "everyone"[]; roles?: string[]; users?: string[] };
  components?: ButtonRow[];
  /** In a stored body, the ids are those of Relay's stored files. Sending numbers them from 0. */
  attachments?: MessageFile[];
  poll?: Poll;
  flags?: number;
  message_reference?: { message_id: string; fail_if_not_exists: false };
  username?: string;
  avatar_url?: string;
}

export function embedsOf({ embed, moreEmbeds = [] }: Message): Embed[] {
  return embed ? [embed, ...moreEmbeds] : [];
}

/** The most mentions that one Discord message carries. */
export const MAX_MENTIONS = 20;

/** Returns the message with `others` added to its mentions. */
export function withMentions(message: Message, others: readonly (string | undefined)[]): Message {
  const all = new Set([message.mention, ...others].flatMap((mention) => mention?.split(" ") ?? []));
  return all.size > 0
    ? { ...message, mention: [...all].slice(0, MAX_MENTIONS).join(" ") }
    : message;
}
