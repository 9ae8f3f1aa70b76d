import type { LaneState, Parcel, Posted } from "../model/delivery.js";
import type { Destination, DestinationOf, DestinationType } from "../model/destination.js";
import type { Message } from "../model/message.js";

/** How an attempt ended. A `reason` names cause and remedy, and never holds a secret. */
export type SendResult =
  /** `waitMs` is how long the destination's rate limit has no room for another. */
  | { kind: "sent"; waitMs?: number; receipt?: Receipt | undefined }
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
export interface Receipt extends Posted {
  /** Of all the text that it shows. */
  length: number;
}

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

export interface Sender<Target extends Destination = Destination> {
  /** Without it a parcel is one delivery and has no body: the sender fetches that itself. */
  packingFor?(destination: Target, lane: LaneState): Packing;
  /** Its refusals count toward the number at which Discord bans this whole installation. */
  isDiscord?: boolean;
  /** While this is false the lane rests, and no time counts against what waits in it. */
  isReachable?(destination: Target): boolean;
  /** Makes one attempt, and throws only if storage fails before it. Retrying is the lane's job. */
  send(destination: Target, parcel: Parcel, workspaceId: string): Promise<SendResult>;
}

export type Senders = { readonly [Type in DestinationType]: Sender<DestinationOf<Type>> };
