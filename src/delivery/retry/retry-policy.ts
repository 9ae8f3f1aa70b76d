import { DAY, HOUR, MINUTE, SECOND } from "../../lib/duration.js";
import { CLOCK_SLACK_MS } from "../../lib/time/clock.js";
import {
  type Attempt,
  type Batch,
  type DeliveryStatus,
  type QueueState,
  type Trouble,
  withAttempt,
} from "../../model/events/delivery.js";
import { afterEdit } from "./edit-limits.js";
import { visibleTextLength } from "./receipt.js";
import type { MessageReceipt, SendResult } from "./send-result.js";

const RETRY_FOR = DAY;
/**
 * When Discord keeps answering 500 to a body although it is otherwise up, a batch is split after
 * this many failures, and a single message fails after this much time.
 */
const SUSPECT_BODY = { splitAfterFailures: 3, failAfterMs: 2 * MINUTE };

const BACK_OFF: Record<Trouble["kind"], { first: number; longest: number }> = {
  // At most a minute, so that a retry arrives while Discord still remembers the nonce.
  retrying: { first: 0.5 * SECOND, longest: MINUTE },
  // Discord bans clients that send many rejected requests. A fix usually wakes the queue before
  // this back-off ends.
  paused: { first: 2 * SECOND, longest: 5 * MINUTE },
  gone: { first: HOUR, longest: DAY },
};

type StateWithBatch = QueueState & { batch: Batch };

export interface AttemptOutcome {
  state: QueueState;
  /** The deliveries that `status` and `attempts` apply to. */
  deliveryIds: string[];
  status: DeliveryStatus;
  attempts: Attempt[];
}

/** The retry policy: returns what a send result means for the queue and the batch's deliveries. */
export function afterAttempt(
  state: StateWithBatch,
  result: SendResult,
  now: number,
  random: () => number = Math.random,
): AttemptOutcome {
  const { batch } = state;
  const { state: next, ...outcome } = outcomeOf(state, result, now, random);
  const waitMs = result.kind === "sent" || result.kind === "limited" ? result.waitMs : 0;
  const edits = changeIn(batch) ? afterEdit(state.edits, now, waitMs) : state.edits;
  const isProven =
    !result.wasRejectedFirst &&
    (result.kind === "sent" || (state.isProven && !isRejection(result)));
  return {
    deliveryIds: batch.deliveryIds,
    status: "pending",
    attempts: batch.attempts,
    ...outcome,
    state: { isForum: state.isForum, ...next, edits, isProven, attemptedAt: now },
  };
}

/**
 * Clears a queue's error state if the last attempt was over two hours ago. Such a queue was idle
 * (its tunnel had no agent), and idle time must not count toward `RETRY_FOR`.
 */
export function afterLongPause<State extends QueueState>(state: State, now: number): State {
  return now - (state.attemptedAt ?? now) > 2 * HOUR ? { ...state, trouble: undefined } : state;
}

/**
 * Starts `RETRY_FOR` again at the destination's last edit. Resuming is such an edit, so the time for
 * which a destination was paused never counts.
 */
export function afterDestinationEdit<State extends QueueState>(
  state: State,
  editedAt: number,
  now: number,
): State {
  const { trouble } = state;
  // An edit that appears to be in the future was made before the clock was set back.
  const isLater =
    trouble?.kind === "retrying" && trouble.since < editedAt && editedAt <= now + CLOCK_SLACK_MS;
  return isLater ? { ...state, trouble: { ...trouble, since: editedAt } } : state;
}

/**
 * Drops a batch of which only `remaining` deliveries are still wanted, and lets the queue go on at
 * once. A person who cancels has probably removed the cause of the failures, but a batch that
 * `hasExpired` is only further proof of an outage.
 */
export function afterCancel(
  state: StateWithBatch,
  { remaining, hasExpired }: { remaining: number; hasExpired: boolean },
  now: number,
): QueueState {
  const { batch, trouble } = state;
  const dropped = { ...state, batch: undefined, suspectCount: undefined };
  if (trouble && trouble.kind !== "retrying") return dropped;
  return {
    ...dropped,
    trouble: trouble && hasExpired ? { ...trouble, retryAt: now } : undefined,
    // The batch may have arrived, so the rest of it must not be posted under a new nonce.
    ...(remaining > 0 && { split: splitOf(batch), suspectCount: remaining }),
  };
}

/**
 * Whether the destination rejected the request regardless of its body, and so will reject the next
 * request too.
 */
export function isRejection({ kind }: SendResult): boolean {
  return kind === "paused" || kind === "gone";
}

function outcomeOf(
  state: StateWithBatch,
  result: SendResult,
  now: number,
  random: () => number,
): Partial<AttemptOutcome> & Pick<AttemptOutcome, "state"> {
  const { batch } = state;
  const size = batch.deliveryIds.length;
  const action = changeIn(batch);
  if (result.kind === "missing" && action === "delete")
    return {
      state: {},
      status: "sent",
      attempts: withAttempt(batch.attempts, { at: now, action }),
    };
  // The batch is dropped, so that posts can pass. Its live message is still due, and is tried again.
  if (result.kind === "missing" || (result.kind === "limited" && action)) return { state: {} };
  if (result.kind === "limited") {
    // A rate-limited request does not count as an attempt. Retry as soon as the limit allows, even
    // if this attempt was made before the end of the back-off because of a fix.
    const trouble = state.trouble && { ...state.trouble, retryAt: now };
    return { state: { ...state, trouble, notBefore: now + result.waitMs } };
  }
  if (result.kind === "forum") return { state: { isForum: true } };
  if (result.kind === "banned") {
    const trouble = troubleAfter(state, { ...result, kind: "paused" }, now, random);
    return { state: { ...state, trouble: { ...trouble, retryAt: now + result.waitMs } } };
  }

  const attempt = {
    at: now,
    ...(result.kind !== "sent" && { error: result.reason }),
    ...("answer" in result && result.answer && { answer: result.answer }),
    ...(action && { action }),
  };
  const attempts = withAttempt(batch.attempts, attempt);
  if (result.kind === "sent") {
    const deliveryIds = postedDeliveryIds(result.receipt, batch);
    const suspectCount = Math.max(0, (state.suspectCount ?? 0) - deliveryIds.length);
    const notBefore = now + (action && !result.limitsPosts ? 0 : (result.waitMs ?? 0));
    return { state: { notBefore, suspectCount }, deliveryIds, status: "sent", attempts };
  }
  if (result.kind === "refused") {
    if (result.strippedBody) {
      const strippedBatch = { ...batch, body: result.strippedBody, attempts };
      return { state: { suspectCount: state.suspectCount, batch: strippedBatch }, attempts };
    }
    // Bisect: the next batch takes half of the suspects. That finds the refused delivery in a few
    // requests, and only that delivery fails.
    return size > 1
      ? { state: { suspectCount: size }, attempts }
      : { state: {}, status: "failed", attempts };
  }

  const trouble = troubleAfter(state, result, now, random);
  const notBefore = now + (result.kind === "retrying" ? (result.waitMs ?? 0) : 0);
  if (result.kind === "retrying") {
    const failingForMs = now - Math.max(trouble.since, batch.dueAt);
    if (failingForMs > RETRY_FOR)
      return { state: { trouble: { ...trouble, retryAt: now } }, status: "failed", attempts };
    if (result.isBodySuspect && size > 1 && trouble.failures >= SUSPECT_BODY.splitAfterFailures)
      return {
        state: { suspectCount: size, split: splitOf(batch), hasGivenUp: state.hasGivenUp },
        attempts,
      };
    if (
      result.isBodySuspect &&
      size <= 1 &&
      failingForMs > SUSPECT_BODY.failAfterMs &&
      !state.hasGivenUp
    )
      return { state: { hasGivenUp: true }, status: "failed", attempts };
  }
  return { state: { ...state, batch: { ...batch, attempts }, trouble, notBefore }, attempts };
}

/** What the batch does to an existing message. Undefined for a post. */
function changeIn({ live }: Batch): Attempt["action"] {
  return live?.action === "post" ? undefined : live?.action;
}

function troubleAfter(
  { trouble }: QueueState,
  { kind, reason }: Pick<Trouble, "kind" | "reason">,
  now: number,
  random: () => number,
): Trouble {
  const ongoing = trouble?.kind === kind ? trouble : undefined;
  const failures = (ongoing?.failures ?? 0) + 1;
  const { first, longest } = BACK_OFF[kind];
  const backOff = Math.min(longest, first * 2 ** (failures - 1)) * (0.5 + random() / 2);
  const since = Math.min(ongoing?.since ?? now, now);
  return { kind, reason, since, failures, retryAt: now + Math.round(backOff) };
}

/**
 * Records a batch that is about to be split although it may have arrived. The next batch reuses the
 * nonce, so Discord's response reveals whether it did.
 */
function splitOf({
  nonce,
  earlierBatches = [],
  deliveryIds,
  body = "{}",
}: Batch): QueueState["split"] {
  return {
    nonce,
    earlierBatches: [
      ...earlierBatches,
      { deliveryIds, length: visibleTextLength(JSON.parse(body)) },
    ],
  };
}

/**
 * Returns the deliveries that the posted message really contains. Discord answers a repeated nonce
 * with the first message that it stored, which may be an earlier, larger batch from before a split.
 * The length of the text tells which batch that was.
 */
function postedDeliveryIds(
  receipt: MessageReceipt | undefined,
  { earlierBatches, deliveryIds, body = "{}" }: Batch,
): string[] {
  if (!receipt || !earlierBatches) return deliveryIds;
  const distance = (length: number): number => Math.abs(length - receipt.length);
  const currentDistance = distance(visibleTextLength(JSON.parse(body)));
  const earlier = earlierBatches.find(
    ({ length }) => distance(length) < Math.min(currentDistance, length / 100),
  );
  return earlier?.deliveryIds ?? deliveryIds;
}
