import type { Message } from "../../model/events/message.js";

export interface Packed {
  body: string;
  /** How many items from the head of the queue the body contains. */
  count: number;
}

/** A rendered event, waiting to be packed. */
export interface Packable {
  message: Message;
  /** Whether the message may be shortened to one line of a digest. */
  digestible: boolean;
}

/** How a type of destination combines several messages into one request body. */
export interface Packing {
  /** How many waiting deliveries to render and pass to `pack`, at most. */
  lookAhead: number;
  /** Every message starts a post of its own. */
  isForum?: boolean;
  /**
   * `waiting` is never empty, and at least its first item is packed. With `collectMs`, the items are
   * those of one window, and become a digest.
   */
  pack(waiting: readonly Packable[], collectMs?: number): Packed;
}
