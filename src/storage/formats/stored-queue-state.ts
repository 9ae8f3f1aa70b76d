// The JSON in `lanes.state`. Its field names are part of the journal format, so they are spelled
// out here, and a rename elsewhere cannot change them unnoticed.
import type { Batch, QueueState } from "../../model/events/delivery.js";

interface StoredNonce {
  nonce: string;
  /** `Batch.earlierBatches` */
  wholes?: { deliveryIds: string[]; length: number }[] | undefined;
}

interface StoredBatch extends StoredNonce {
  deliveryIds: string[];
  dueAt: number;
  attempts: {
    at: number;
    error?: string;
    answer?: string | undefined;
    action?: "edit" | "delete";
  }[];
  live?: Batch["live"];
}

interface StoredQueueState {
  /** `QueueState.batch` */
  parcel?: StoredBatch | undefined;
  split?: StoredNonce | undefined;
  /** `QueueState.suspectCount` */
  suspects?: number | undefined;
  notBefore?: number | undefined;
  trouble?:
    | {
        kind: "retrying" | "paused" | "gone";
        reason: string;
        since: number;
        failures: number;
        retryAt: number;
      }
    | undefined;
  hasGivenUp?: boolean | undefined;
  isForum?: boolean | undefined;
  isProven?: boolean | undefined;
  attemptedAt?: number | undefined;
  edits?: { recent: number[]; notBefore: number } | undefined;
}

/** Leaves out the batch's body, which has a column of its own. */
export function serializeQueueState(state: QueueState): string {
  const { batch, split } = state;
  const stored: StoredQueueState = {
    parcel: batch && {
      ...storedNonce(batch),
      deliveryIds: batch.deliveryIds,
      dueAt: batch.dueAt,
      attempts: batch.attempts,
      live: batch.live,
    },
    split: split && storedNonce(split),
    suspects: state.suspectCount,
    notBefore: state.notBefore,
    trouble: state.trouble,
    hasGivenUp: state.hasGivenUp,
    isForum: state.isForum,
    isProven: state.isProven,
    attemptedAt: state.attemptedAt,
    edits: state.edits,
  };
  return JSON.stringify(stored);
}

export function parseQueueState(json: string, body?: string | null): QueueState {
  const stored: StoredQueueState = JSON.parse(json);
  const { parcel, split } = stored;
  return {
    batch: parcel && {
      ...parsedNonce(parcel),
      deliveryIds: parcel.deliveryIds,
      dueAt: parcel.dueAt,
      attempts: parcel.attempts,
      live: parcel.live,
      body: body || undefined,
    },
    split: split && parsedNonce(split),
    suspectCount: stored.suspects,
    notBefore: stored.notBefore,
    trouble: stored.trouble,
    hasGivenUp: stored.hasGivenUp,
    isForum: stored.isForum,
    isProven: stored.isProven,
    attemptedAt: stored.attemptedAt,
    edits: stored.edits,
  };
}

function storedNonce({
  nonce,
  earlierBatches,
}: Pick<Batch, "nonce" | "earlierBatches">): StoredNonce {
  return { nonce, wholes: earlierBatches };
}

function parsedNonce({ nonce, wholes }: StoredNonce): Pick<Batch, "nonce" | "earlierBatches"> {
  return { nonce, earlierBatches: wholes };
}
