import { orderedId, timeOfId } from "../../lib/ids.js";
import type { EventHead } from "./event.js";
import type { LiveRequest, LiveUpdate } from "./live-message.js";

/**
 * A `cancelled` delivery will not be sent: somebody cancelled it, it passed its destination's
 * `maxAge`, its filter was deleted, or a newer event about the same incident made it pointless.
 */
export const DELIVERY_STATUSES = ["pending", "sent", "failed", "cancelled"] as const;
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];

export interface Attempt {
  at: number;
  /** Absent when the attempt succeeded. */
  error?: string;
  /**
   * The start of the body of a failed HTTP response. It may quote the payload, so unlike `error` it
   * must stay out of logs and notices.
   */
  answer?: string | undefined;
  /** Set when the attempt changed an existing message instead of posting one. */
  action?: "edit" | "delete";
}

const KEPT_ATTEMPTS = 10;

/** Only the newest answer is kept, because ten would be larger than most events. */
export function withAttempt(attempts: readonly Attempt[], latest: Attempt): Attempt[] {
  const earlier = latest.answer ? attempts.map(({ answer: _, ...rest }) => rest) : attempts;
  return [...earlier, latest].slice(-KEPT_ATTEMPTS);
}

/** Identifies a queue. Every destination has one, in which its deliveries wait in order. */
export interface QueueKey {
  workspaceId: string;
  destinationId: string;
}

/** One event for one destination. It refers to the event, and is rendered just before sending. */
export interface Delivery extends QueueKey {
  id: string;
  eventId: string;
  /**
   * The revision that the delivery was created under. This is the event's revision, unless a replay
   * created the delivery later.
   */
  revision: number;
  /** The route, in that revision, that created the delivery. Undefined for an alarm. */
  routeId: string | undefined;
  filterId: string | undefined;
  /** The ids of other routes that produced the same message. */
  alsoFor: readonly string[];
  status: DeliveryStatus;
  dueAt: number;
  /** The filter's delay, which `dueAt` includes. Undefined for rows from journal format 1. */
  delayMs: number | undefined;
  /** How many events a cooldown held back since the last post, which the message mentions. */
  heldBack: number | undefined;
  /** Whether the route's transform is still to run (`due`), has run (`done`), or does not apply. */
  transform: "none" | "due" | "done";
  /** Whether a queue with a large backlog may show the delivery as one line of a digest. */
  digestible: boolean;
  /**
   * The delivery is sent even if its binding has been deleted, because it was replayed by its id, or
   * because it carries a passthrough request for other routes too.
   */
  isForced: boolean;
  /** Set if the delivery posts or changes a live message. Such a delivery is never batched. */
  live: LiveUpdate | undefined;
  /**
   * The length of the window in which the filter collected the event. Collected deliveries with the
   * same filter and due time are posted as one digest.
   */
  collectMs: number | undefined;
  /** The most recent attempts, oldest first. */
  attempts: Attempt[];
}

/** The location of a posted Discord message. */
export interface Posted {
  channelId: string;
  messageId: string;
}

export interface StoredDelivery extends Delivery {
  /** The Discord message in which the delivery was last posted. */
  posted: Posted | undefined;
  /**
   * The size of the message stored with the delivery, or 0 if there is none. Only a transform's
   * result, or a message that journal format 1 rendered, is stored.
   */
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
    heldBack: undefined,
    transform: "none",
    digestible: true,
    isForced: false,
    live: undefined,
    collectMs: undefined,
    attempts: [],
  };
}

/** The ids of all routes that a delivery is for. The first is the route that sets its due time. */
export function routeIdsOf({ routeId, alsoFor }: Pick<Delivery, "routeId" | "alsoFor">): string[] {
  return routeId === undefined ? [] : [routeId, ...alsoFor];
}

/**
 * One request to a destination. It is persisted before the first attempt, so that every retry sends
 * the same request.
 */
export interface Batch {
  /** Sent with every attempt, so that the destination can recognise a retry. */
  nonce: string;
  /**
   * Absent when the body can be derived from the batch's only delivery: an HTTP payload, or a
   * message that is yet to be rendered.
   */
  body?: string | undefined;
  deliveryIds: string[];
  dueAt: number;
  attempts: Attempt[];
  /**
   * Larger batches that were sent with the same nonce before being split. Discord may have posted
   * one of them despite answering with an error.
   */
  earlierBatches?: EarlierBatch[] | undefined;
  /** Set if the request is for a live message. It then has one delivery at most. */
  live?: LiveRequest | undefined;
}

export interface EarlierBatch {
  deliveryIds: string[];
  /**
   * The length of the batch's visible text, by which Discord's response is matched to the batch.
   */
  length: number;
}

/** A queue's error state. */
export interface Trouble {
  /** `gone` and `paused` need a person to fix something; `retrying` may clear by itself. */
  kind: "retrying" | "paused" | "gone";
  /** Cause and remedy, as a sentence. */
  reason: string;
  since: number;
  failures: number;
  /** When the back-off ends. A sign that the problem was fixed ends it early. */
  retryAt: number;
}

export interface QueueState {
  /** The persisted batch that is being sent. */
  batch?: Batch | undefined;
  /** The destination's rate limit allows no request before this time. */
  notBefore?: number | undefined;
  trouble?: Trouble | undefined;
  /**
   * After a batch was rejected, how many deliveries at the head of the queue may be the cause. The
   * next batch takes half of them, which finds the bad delivery by bisection.
   */
  suspectCount?: number | undefined;
  /**
   * Set after splitting a batch that Discord may have posted. The next batch reuses the nonce, so
   * Discord answers with the existing message if there is one, and nothing is posted twice.
   */
  split?: Pick<Batch, "nonce" | "earlierBatches"> | undefined;
  /**
   * A message was marked failed after repeated 500s. Until a later message is accepted, further
   * 500s are treated as an outage and not as another bad message.
   */
  hasGivenUp?: boolean | undefined;
  /** The channel turned out to be a forum. */
  isForum?: boolean | undefined;
  /** A request has succeeded, and no later one left the queue `paused` or `gone`. */
  isProven?: boolean | undefined;
  /**
   * The time of the last attempt. If the clock shows an earlier time, it was set back, and the
   * stored waits no longer apply.
   */
  attemptedAt?: number | undefined;
  /** Edits have rate limits of their own, which must not hold up posts. */
  edits?: EditLimits | undefined;
}

export interface EditLimits {
  /** The times of the latest edits, oldest first. */
  recent: number[];
  /** Discord allows no edit before this time. */
  notBefore: number;
}

export type VersionedQueueState = QueueState & {
  /** Increases with every save, for optimistic locking. */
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
