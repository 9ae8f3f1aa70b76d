import type { RelayEvent } from "./event.js";
import { orderedId } from "./ids.js";
import type { Message } from "./message.js";

export type DeliveryStatus = "pending" | "sent" | "failed";

export interface Attempt {
  at: number;
  /** Absent when the attempt succeeded. */
  error?: string;
}

const KEPT_ATTEMPTS = 10;

export function withAttempt(attempts: readonly Attempt[], latest: Attempt): Attempt[] {
  return [...attempts, latest].slice(-KEPT_ATTEMPTS);
}

/** Every destination has one lane, in which its deliveries wait in order. */
export interface LaneKey {
  workspaceId: string;
  destinationId: string;
}

/** One rendered event for one destination. */
export interface Delivery extends LaneKey {
  id: string;
  eventId: string;
  /** Undefined for an alarm. */
  routeId: string | undefined;
  filterId: string | undefined;
  status: DeliveryStatus;
  dueAt: number;
  message: Message;
  /** While its route's transform is `due`, the message is empty. */
  transform: "none" | "due" | "done";
  /** Far behind, a lane may show it as one line of a digest. */
  digestible: boolean;
  /** The latest ones, oldest first. */
  attempts: Attempt[];
}

export function pendingDelivery(
  event: RelayEvent,
  destinationId: string,
  message: Message,
): Delivery {
  return {
    id: orderedId("dlv", event.receivedAt),
    workspaceId: event.workspaceId,
    destinationId,
    eventId: event.id,
    routeId: undefined,
    filterId: undefined,
    status: "pending",
    dueAt: event.receivedAt,
    message,
    transform: "none",
    digestible: true,
    attempts: [],
  };
}

/** One request to a destination. It is on disk before its first attempt, so a retry is the same. */
export interface Parcel {
  nonce: string;
  body: string;
  deliveryIds: string[];
  dueAt: number;
  attempts: Attempt[];
}

export interface Trouble {
  /** `gone` and `paused` wait for a person; `retrying` may pass by itself. */
  kind: "retrying" | "paused" | "gone";
  /** Cause and remedy, as a sentence. */
  reason: string;
  since: number;
  failures: number;
  /** The end of the back-off, which a sign of a fix cuts short. */
  retryAt: number;
}

export interface LaneState {
  parcel?: Parcel | undefined;
  /** The destination's rate limit has no room before this time. */
  notBefore?: number | undefined;
  trouble?: Trouble | undefined;
  /** How many deliveries at the head may hold the one that had a packed message refused. */
  suspects?: number | undefined;
}

export interface LaneStatus extends LaneKey {
  pending: number;
  failed: number;
  oldestDueAt: number | undefined;
  trouble: Trouble | undefined;
}
