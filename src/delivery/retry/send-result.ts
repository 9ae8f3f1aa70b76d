import type { Posted } from "../../model/events/delivery.js";

/** How an attempt ended. A `reason` names cause and remedy, and never holds a secret. */
export type SendResult =
  /** `waitMs` is how long the destination's rate limit has no room for another. */
  | { kind: "sent"; waitMs?: number; receipt?: MessageReceipt | undefined }
  /** Not taken because of a rate limit, which is no fault. */
  | { kind: "limited"; waitMs: number }
  /** Discord takes nothing from this machine for now. */
  | { kind: "banned"; reason: string; waitMs: number }
  /** It may or may not have arrived. With `isChoking`, the destination answers other requests well. */
  | { kind: "retrying"; reason: string; waitMs?: number; isChoking?: boolean }
  /** This body will never be taken, though others will. `lighter` is the same without the part at fault. */
  | { kind: "refused"; reason: string; lighter?: string | undefined }
  /** The channel takes only posts, so the body has to be packed anew. */
  | { kind: "forum" }
  /** Nothing will be taken until a person acts. */
  | { kind: "paused" | "gone"; reason: string };

/** The message that Discord answered with. For a repeated nonce, that is an earlier one. */
export interface MessageReceipt extends Posted {
  /** Of all the text that it shows. */
  length: number;
}
