import { orderedId, timeOfId } from "../../lib/ids.js";
import type { EventHead } from "./event.js";

/** `cancelled` is not to be sent after all, because its filter was deleted. */
export const DELIVERY_STATUSES = ["pending", "sent", "failed", "cancelled"] as const;
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];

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
export interface QueueKey {
  workspaceId: string;
  destinationId: string;
}

/** One event for one destination. It refers to the event, and is rendered when its turn comes. */
export interface Delivery extends QueueKey {
  id: string;
  eventId: string;
  /** The revision that made it. That is its event's, unless a replay made it later. */
  revision: number;
  /** The route that asked for it, as that revision has it. Undefined for an alarm. */
  routeId: string | undefined;
  filterId: string | undefined;
  /** More routes that asked for the very same message. */
  alsoFor: readonly string[];
  status: DeliveryStatus;
  dueAt: number;
  /** The part of `dueAt` that its filter added. Undefined in what journal format 1 kept. */
  delayMs: number | undefined;
  /** A remark that its message carries. */
  note: string | undefined;
  transform: "none" | "due" | "done";
  /** Far behind, a lane may show it as one line of a digest. */
  digestible: boolean;
  /** It was replayed by its id, so it goes even though its binding is gone. */
  isInsisted: boolean;
  /** The latest ones, oldest first. */
  attempts: Attempt[];
}

/** Where a message stands in Discord. */
export interface Posted {
  channelId: string;
  messageId: string;
}

export interface StoredDelivery extends Delivery {
  /** The message that showed it last. */
  posted: Posted | undefined;
  /** Of a message kept with it: a transform's result, or what journal format 1 rendered. Else 0. */
  keptBytes: number;
  event: EventHead;
}

export function pendingDelivery(event: Omit<EventHead, "bytes">, destinationId: string): Delivery {
  return {
    id: orderedId("dlv", timeOfId(event.id)),
    workspaceId: event.workspaceId,
    destinationId,
    eventId: event.id,
    revision: event.revision,
    routeId: undefined,
    filterId: undefined,
    alsoFor: [],
    status: "pending",
    dueAt: event.receivedAt,
    delayMs: 0,
    note: undefined,
    transform: "none",
    digestible: true,
    isInsisted: false,
    attempts: [],
  };
}

/** The routes that a delivery is for, the one that times it first. */
export function routeIdsOf({ routeId, alsoFor }: Pick<Delivery, "routeId" | "alsoFor">): string[] {
  return routeId === undefined ? [] : [routeId, ...alsoFor];
}

/** One request to a destination. It is on disk before its first attempt, so a retry is the same. */
export interface Batch {
  nonce: string;
  /** Absent where it follows from its one delivery: a payload, or a message that is yet to be rendered. */
  body?: string | undefined;
  deliveryIds: string[];
  dueAt: number;
  attempts: Attempt[];
  /** The larger parcels that went under its nonce before. Discord may have kept one of them. */
  earlierBatches?: EarlierBatch[] | undefined;
}

export interface EarlierBatch {
  deliveryIds: string[];
  /** Of all the text that it shows. */
  length: number;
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

export interface QueueState {
  batch?: Batch | undefined;
  /** The destination's rate limit has no room before this time. */
  notBefore?: number | undefined;
  trouble?: Trouble | undefined;
  /** How many deliveries at the head may hold the one that had a packed message refused. */
  suspectCount?: number | undefined;
  /** A parcel was split that may have arrived. The next goes under its nonce, which finds that out. */
  split?: Pick<Batch, "nonce" | "earlierBatches"> | undefined;
  /** A message was given up on for its 500s. Until one is taken, more of them mean an outage. */
  hasGivenUp?: boolean | undefined;
  /** The channel turned out to be a forum. */
  isForum?: boolean | undefined;
  /** The destination took the last thing that it answered for. */
  isProven?: boolean | undefined;
  /** When the last attempt was. A clock that is behind this was set back, and the waits are void. */
  attemptedAt?: number | undefined;
}

export type VersionedQueueState = QueueState & {
  version: number;
  /** A fingerprint of the bindings under which the pending deliveries were last rerouted. */
  reroutedFor?: string | undefined;
};

export interface QueueStatus extends QueueKey {
  pending: number;
  failed: number;
  oldestDueAt: number | undefined;
  trouble: Trouble | undefined;
}
