import {
  type Attempt,
  type DeliveryStatus,
  type LaneState,
  type Parcel,
  type Trouble,
  withAttempt,
} from "../model/delivery.js";
import { DAY, HOUR, MINUTE, SECOND } from "../model/duration.js";
import type { SendResult } from "./sender.js";

const RETRY_FOR = DAY;

const BACK_OFF: Record<Trouble["kind"], { first: number; longest: number }> = {
  // Never longer than a minute, so that a retry falls within the life of its nonce.
  retrying: { first: 0.5 * SECOND, longest: MINUTE },
  // Discord bans clients that collect refusals. A fix usually wakes the lane before this does.
  paused: { first: 2 * SECOND, longest: 5 * MINUTE },
  gone: { first: HOUR, longest: DAY },
};

export interface Consequence {
  state: LaneState;
  status: DeliveryStatus;
  attempts: Attempt[];
}

/** The whole delivery policy: what each result means for the lane and the parcel's deliveries. */
export function afterAttempt(
  state: LaneState & { parcel: Parcel },
  result: SendResult,
  now: number,
  random: () => number = Math.random,
): Consequence {
  const consequence = consequenceOf(state, result, now, random);
  const isProven = result.kind === "sent" || (state.isProven && !isRefusal(result));
  return { ...consequence, state: { ...consequence.state, isProven, attemptedAt: now } };
}

/** Whether the destination turned the request itself away, and will the next one too. */
export function isRefusal({ kind }: SendResult): boolean {
  return kind === "paused" || kind === "gone";
}

function consequenceOf(
  state: LaneState & { parcel: Parcel },
  result: SendResult,
  now: number,
  random: () => number,
): Consequence {
  const { parcel } = state;
  const size = parcel.deliveryIds.length;
  if (result.kind === "limited") {
    const notBefore = now + result.waitMs;
    return { state: { ...state, notBefore }, status: "pending", attempts: parcel.attempts };
  }

  const attempt = result.kind === "sent" ? { at: now } : { at: now, error: result.reason };
  const attempts = withAttempt(parcel.attempts, attempt);
  if (result.kind === "sent") {
    const suspects = Math.max(0, (state.suspects ?? 0) - size);
    return { state: { notBefore: now + (result.waitMs ?? 0), suspects }, status: "sent", attempts };
  }
  if (result.kind === "refused") {
    // Halving the suspects finds the culprit in a few posts, and only it fails.
    return size > 1
      ? { state: { suspects: size }, status: "pending", attempts }
      : { state: {}, status: "failed", attempts };
  }

  const ongoing = state.trouble?.kind === result.kind ? state.trouble : undefined;
  const failures = (ongoing?.failures ?? 0) + 1;
  const { first, longest } = BACK_OFF[result.kind];
  const backOff = Math.min(longest, first * 2 ** (failures - 1)) * (0.5 + random() / 2);
  const trouble: Trouble = {
    kind: result.kind,
    reason: result.reason,
    since: Math.min(ongoing?.since ?? now, now),
    failures,
    retryAt: now + Math.round(backOff),
  };
  if (result.kind === "retrying" && now - Math.max(trouble.since, parcel.dueAt) > RETRY_FOR) {
    return { state: { trouble: { ...trouble, retryAt: now } }, status: "failed", attempts };
  }
  const notBefore = now + (result.kind === "retrying" ? (result.waitMs ?? 0) : 0);
  return {
    state: { ...state, parcel: { ...parcel, attempts }, trouble, notBefore },
    status: "pending",
    attempts,
  };
}
