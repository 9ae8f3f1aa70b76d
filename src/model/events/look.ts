import type { Phrase } from "../../languages/phrase.js";
import type { Json } from "../../lib/json.js";
import type { Embed, MessageExtras } from "./message.js";

/** A run of text. It is always escaped, so a provider cannot let an event's markdown through. */
export type Span = string | StyledSpan;

export interface StyledSpan {
  text: string;
  bold?: boolean;
  /** A link, shown after the text because nothing can be escaped inside a link's label. */
  url?: string | undefined;
  /**
   * The text was written by the provider, not taken from the event, so it can be the link's label.
   */
  isLabel?: boolean;
  /** The text is a web address, and is shown as a link to itself. */
  isAddress?: boolean;
  /** Line breaks in the text are kept. */
  keepsLines?: boolean;
  /** Shown as this time in each reader's zone, in place of the text. */
  time?: number | undefined;
  /** Shown as a mention of this channel, in place of the text. */
  channelId?: string | undefined;
  /** Shown as a mention of this user, in place of the text. It notifies nobody. */
  userId?: string | undefined;
}

export interface LookField {
  /** The payload path that the field shows. A style's `fields` selects the field by this path. */
  path: string;
  name: string;
  value: Span[];
  /** The field takes a whole row of the embed. */
  wide?: boolean;
  /** Hidden unless a style names the field. Used for addresses, GUIDs and positions. */
  hidden?: boolean;
  /**
   * Shows the field only with the default headline, or only when a style's text replaces the
   * headline. The latter is for a field that would repeat the headline.
   */
  onlyBeside?: "headline" | "own text";
}

/** How a provider presents one event when the style says nothing else. */
export interface Look {
  title: string;
  url?: string;
  /** The URL of a picture that an embed shows beneath its fields. */
  image?: string;
  /** One sentence that describes the event without the title or the fields. */
  headline: Span[];
  /** `#rrggbb` */
  color: string;
  fields: LookField[];
  /** How many of the fields a message shows, unless a style names its own. */
  maxFields?: number;
  /** The title comes from the event itself, so the text layout and digest lines show it too. */
  isTitleFromEvent?: boolean;
  /**
   * Set when the event is a ready-made message. It is posted unchanged, unless a style has its own
   * text or fields.
   */
  finished?: FinishedMessage | undefined;
}

/** A ready-made message from a sender. Its markdown is not escaped. */
export interface FinishedMessage extends MessageExtras {
  content: string;
  embeds: Embed[];
  username?: string | undefined;
  avatar?: string | undefined;
  isSilent?: boolean | undefined;
  /** Small trailing remarks on what could not be passed on. */
  remarks: Phrase[];
}

/** Reads a field by the same paths as rules do. Undefined when it is missing or null. */
export type FieldReader = (path: string) => Json | undefined;
