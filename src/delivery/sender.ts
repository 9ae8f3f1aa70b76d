import type { Delivery, Parcel } from "../model/delivery.js";
import type { Destination, DestinationOf, DestinationType } from "../model/destination.js";

/** How an attempt ended. A `reason` names cause and remedy, and never holds a secret. */
export type SendResult =
  /** `waitMs` is how long the destination's rate limit has no room for another. */
  | { kind: "sent"; waitMs?: number }
  /** Not taken because of a rate limit, which is no fault. */
  | { kind: "limited"; waitMs: number }
  /** It may or may not have arrived. */
  | { kind: "retrying"; reason: string; waitMs?: number }
  /** This body will never be taken, though others will. */
  | { kind: "refused"; reason: string }
  /** Nothing will be taken until a person acts. */
  | { kind: "paused" | "gone"; reason: string };

export interface Packed {
  body: string;
  /** How many deliveries from the head of the lane the body holds. */
  count: number;
}

export interface Sender<Target extends Destination = Destination> {
  /** How many deliveries `pack` wants to see. */
  lookAhead: number;
  /** Gets at least one delivery, and packs at least one. */
  pack(deliveries: readonly Delivery[]): Packed;
  /** Makes one attempt and never throws. Retrying is the lane's job. */
  send(destination: Target, parcel: Parcel, workspaceId: string): Promise<SendResult>;
}

export type Senders = { readonly [Type in DestinationType]: Sender<DestinationOf<Type>> };
