import type { Message } from "../../model/events/message.js";

export interface Packed {
  body: string;
  /** How many from the head of the lane the body holds. */
  count: number;
}

/** A rendered event, waiting to be packed. */
export interface Packable {
  message: Message;
  digestible: boolean;
}

export interface Packing {
  /** How many `pack` wants to see. */
  lookAhead: number;
  /** Gets at least one, and packs at least one. */
  pack(waiting: readonly Packable[]): Packed;
}
