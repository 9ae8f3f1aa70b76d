import type { Posted } from "../../model/events/delivery.js";

/**
 * How an attempt ended. A `reason` names the cause and the remedy, and never contains a secret. For
 * `answer`, see `Attempt.answer`.
 */
export type SendResult = LastRequestResult & {
  /** An earlier request of this attempt was rejected too, for a permission that its extras need. */
  wasRejectedFirst?: boolean;
};

type LastRequestResult =
  /**
   * `waitMs` is the time until the destination's rate limit allows another request of this kind.
   * After an edit, `limitsPosts` says that posts count toward the same limit.
   */
  | { kind: "sent"; waitMs?: number; limitsPosts?: boolean; receipt?: MessageReceipt | undefined }
  /** The message to edit or delete no longer exists, or its forum post can no longer be written in. */
  | { kind: "missing" }
  /** The request hit a rate limit. This does not count as a failure. */
  | { kind: "limited"; waitMs: number }
  /** Discord has temporarily banned this machine's IP address. */
  | { kind: "banned"; reason: string; waitMs: number }
  /**
   * A temporary failure: the request may or may not have arrived. `isBodySuspect` means that the
   * destination answers other requests normally, so this body may be the cause.
   */
  | {
      kind: "retrying";
      reason: string;
      waitMs?: number;
      isBodySuspect?: boolean;
      answer?: string | undefined;
    }
  /**
   * The destination will never accept this body, but will accept others. `strippedBody` is the body
   * without the optional parts that were refused.
   */
  | {
      kind: "refused";
      reason: string;
      strippedBody?: string | undefined;
      answer?: string | undefined;
    }
  /** The channel is a forum, so the batch must be packed again as a forum post. */
  | { kind: "forum" }
  /** The destination will accept nothing until a person fixes the cause. */
  | { kind: "paused" | "gone"; reason: string };

/** The message in Discord's response. For a repeated nonce, this is the earlier message. */
export interface MessageReceipt extends Posted {
  /** The total length of the message's visible text. */
  length: number;
  fileCount?: number | undefined;
}
