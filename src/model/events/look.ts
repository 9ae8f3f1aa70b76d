import type { Json } from "../../lib/json.js";
import type { Embed } from "./message.js";

/** A run of text. It is always escaped, so a provider cannot let an event's markdown through. */
export type Span = string | StyledSpan;

export interface StyledSpan {
  text: string;
  bold?: boolean;
  /** The link follows the text, since nothing can be escaped inside a link's label. */
  url?: string | undefined;
  /** The text is the provider's own word, and so can be the label. */
  isLabel?: boolean;
  /** Its line breaks stay. */
  keepsLines?: boolean;
  /** Shown as this time in each reader's zone, in place of the text. */
  time?: number | undefined;
  /** Shown as a mention of this channel, in place of the text. */
  channelId?: string | undefined;
}

export interface LookField {
  /** The payload path it shows, by which a style's `fields` picks it. */
  path: string;
  name: string;
  value: Span[];
  /** Takes a row of its own. */
  wide?: boolean;
  /** Left out until a style names it: addresses, GUIDs, positions. */
  hidden?: boolean;
  /** What the headline says already shows only beside a style's own text, and the reverse. */
  onlyBeside?: "headline" | "own text";
}

/** How a provider presents one event when the style says nothing else. */
export interface Look {
  title: string;
  url?: string;
  /** One sentence that tells the event by itself. */
  headline: Span[];
  /** `#rrggbb` */
  color: string;
  fields: LookField[];
  /** The title is the event's own, so a text message and a digest's line have it too. */
  isTitleTelling?: boolean;
  /** The event is a finished message. It stays as it is, unless a style has its own text or fields. */
  finished?: FinishedMessage | undefined;
}

/** Its markdown is its sender's, and takes effect. */
export interface FinishedMessage {
  content: string;
  embeds: Embed[];
  username?: string | undefined;
  avatar?: string | undefined;
  /** A small trailing remark. */
  note?: string | undefined;
}

/** Reads a field by the same paths as rules do. Undefined when it is missing or null. */
export type FieldReader = (path: string) => Json | undefined;
