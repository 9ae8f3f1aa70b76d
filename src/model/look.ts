import type { Json } from "./json.js";

/** A run of text. It is always escaped, so a provider cannot let an event's markdown through. */
export type Span = string | StyledSpan;

export interface StyledSpan {
  text: string;
  bold?: boolean;
  /** The link follows the text, since nothing can be escaped inside a link's label. */
  url?: string | undefined;
  /** The text is the provider's own word, and so can be the label. */
  isLabel?: boolean;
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
}

/** Reads a field by the same paths as rules do. Undefined when it is missing or null. */
export type FieldReader = (path: string) => Json | undefined;
