import { DAY, HOUR, MINUTE, SECOND } from "../../lib/duration.js";
import {
  type Attempt,
  type Batch,
  type DeliveryStatus,
  type QueueState,
  type Trouble,
  withAttempt,
} from "../../model/events/delivery.js";
import { shownLength } from "./receipt.js";
import type { MessageReceipt, SendResult } from "./send-result.js";

const RETRY_FOR = DAY;
/** A parcel that Discord chokes on is split after so many tries, and a single message fails after so long. */
const CHOKING = { tries: 3, patience: 2 * MINUTE };

const BACK_OFF: Record<Trouble["kind"], { first: number; longest: number }> = {
  // Never longer than a minute, so that a retry falls within the life of its nonce.
  retrying: { first: 0.5 * SECOND, longest: MINUTE },
  // Discord bans clients that collect refusals. A fix usually wakes the lane before this does.
  paused: { first: 2 * SECOND, longest: 5 * MINUTE },
  gone: { first: HOUR, longest: DAY },
};

type Sealed = QueueState & { batch: Batch };

export interface AttemptOutcome {
  state: QueueState;
  /** Those that `status` and `attempts` are for. */
  deliveryIds: string[];
  status: DeliveryStatus;
  attempts: Attempt[];
}

/** The whole delivery policy: what each result means for the lane and the parcel's deliveries. */
export function afterAttempt(
  state: Sealed,
  result: SendResult,
  now: number,
  random: () => number = Math.random,
): AttemptOutcome {
  const { batch } = state;
  const { state: next, ...outcome } = consequenceOf(state, result, now, random);
  const isProven = result.kind === "sent" || (state.isProven && !isRejection(result));
  return {
    deliveryIds: batch.deliveryIds,
    status: "pending",
    attempts: batch.attempts,
    ...outcome,
    state: { isForum: state.isForum, ...next, isProven, attemptedAt: now },
  };
}

/** A lane that has rested for longer than any back-off has not been retrying all that time. */
export function afterLongPause<State extends QueueState>(state: State, now: number): State {
  return now - (state.attemptedAt ?? now) > 2 * HOUR ? { ...state, trouble: undefined } : state;
}

/** Whether the destination turned the request itself away, and will the next one too. */
export function isRejection({ kind }: SendResult): boolean {
  return kind === "paused" || kind === "gone";
}

function consequenceOf(
  state: Sealed,
  result: SendResult,
  now: number,
  random: () => number,
): Partial<AttemptOutcome> & Pick<AttemptOutcome, "state"> {
  const { batch } = state;
  const size = batch.deliveryIds.length;
  if (result.kind === "limited") {
    // The try is still owed, also one that a fix brought forward.
    const trouble = state.trouble && { ...state.trouble, retryAt: now };
    return { state: { ...state, trouble, notBefore: now + result.waitMs } };
  }
  if (result.kind === "forum") return { state: { isForum: true } };
  if (result.kind === "banned") {
    const trouble = troubleAfter(state, { ...result, kind: "paused" }, now, random);
    return { state: { ...state, trouble: { ...trouble, retryAt: now + result.waitMs } } };
  }

  const attempt = result.kind === "sent" ? { at: now } : { at: now, error: result.reason };
  const attempts = withAttempt(batch.attempts, attempt);
  if (result.kind === "sent") {
    const deliveryIds = shownBy(result.receipt, batch);
    const suspects = Math.max(0, (state.suspectCount ?? 0) - deliveryIds.length);
    const notBefore = now + (result.waitMs ?? 0);
    return { state: { notBefore, suspectCount: suspects }, deliveryIds, status: "sent", attempts };
  }
  if (result.kind === "refused") {
    if (result.lighter) {
      const lighter = { ...batch, body: result.lighter, attempts };
      return { state: { suspectCount: state.suspectCount, batch: lighter }, attempts };
    }
    // Halving the suspects finds the culprit in a few posts, and only it fails.
    return size > 1
      ? { state: { suspectCount: size }, attempts }
      : { state: {}, status: "failed", attempts };
  }

  const trouble = troubleAfter(state, result, now, random);
  const notBefore = now + (result.kind === "retrying" ? (result.waitMs ?? 0) : 0);
  if (result.kind === "retrying") {
    const troubledFor = now - Math.max(trouble.since, batch.dueAt);
    if (troubledFor > RETRY_FOR)
      return { state: { trouble: { ...trouble, retryAt: now } }, status: "failed", attempts };
    if (result.isChoking && size > 1 && trouble.failures >= CHOKING.tries)
      return {
        state: { suspectCount: size, split: splitOf(batch), hasGivenUp: state.hasGivenUp },
        attempts,
      };
    if (result.isChoking && size === 1 && troubledFor > CHOKING.patience && !state.hasGivenUp)
      return { state: { hasGivenUp: true }, status: "failed", attempts };
  }
  return { state: { ...state, batch: { ...batch, attempts }, trouble, notBefore }, attempts };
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

function splitOf({
  nonce,
  earlierBatches = [],
  deliveryIds,
  body = "{}",
}: Batch): QueueState["split"] {
  return {
    nonce,
    earlierBatches: [...earlierBatches, { deliveryIds, length: shownLength(JSON.parse(body)) }],
  };
}

/** Discord answers a nonce that it knows with the message that it kept, which may be a whole one. */
function shownBy(
  receipt: MessageReceipt | undefined,
  { earlierBatches, deliveryIds, body = "{}" }: Batch,
): string[] {
  if (!receipt || !earlierBatches) return deliveryIds;
  const distance = (length: number): number => Math.abs(length - receipt.length);
  const own = distance(shownLength(JSON.parse(body)));
  const kept = earlierBatches.find(({ length }) => distance(length) < Math.min(own, length / 100));
  return kept?.deliveryIds ?? deliveryIds;
}
