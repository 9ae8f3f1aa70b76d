import { DAY, durationMs } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { randomId } from "../../lib/ids.js";
import { nextTime } from "../../lib/time/cron.js";
import type { Board, BoardState } from "../../model/config/board.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { StartedBoard } from "./state.js";

/** For each period, the cron pattern of its start and an upper bound on its length. */
const PERIOD_STARTS = {
  day: { pattern: "0 0 * * *", longest: 2 * DAY },
  week: { pattern: "0 0 * * 1", longest: 8 * DAY },
  month: { pattern: "0 0 1 * *", longest: 32 * DAY },
};

/**
 * Hashes the settings that standings depend on. The hash is stored as `BoardState.basis`, and the
 * board is recounted when it changes.
 */
export function settingsHashOf({
  filterId,
  sourceId = "",
  per = "",
  measure,
  field = "",
  period,
  timezone,
}: Board): string {
  // `kd` only sorts the standings of `count` differently, so changing between them keeps the totals.
  const counted = measure === "kd" ? "count" : measure;
  return hashKey(filterId, sourceId, per, counted, field, period, period === "all" ? "" : timezone);
}

/** Returns the start and the end of the period that contains `time`. */
export function periodAt(
  { period, timezone }: Pick<Board, "period" | "timezone">,
  time: number,
): Pick<BoardState, "since" | "until"> {
  if (period === "all") return { since: 0, until: undefined };
  const { pattern, longest } = PERIOD_STARTS[period];
  const nextStart = (from: number): number =>
    nextTime({ cronExpression: pattern, timezone }, from) ?? Number.POSITIVE_INFINITY;
  let since = nextStart(time - longest);
  while (nextStart(since) <= time) since = nextStart(since);
  return { since, until: nextStart(since) };
}

/**
 * Returns the state of an empty round in the period that contains `time`. The round begins at
 * `start` or at the start of the period, whichever is later. The previous round is added to
 * `spent`, the list of rounds whose standings are to be deleted.
 */
export function newRound(
  board: Board,
  time: number,
  start: number,
  previous: BoardState | undefined,
): Pick<BoardState, "round" | "basis" | "since" | "until" | "size" | "spent" | "words"> {
  const { since, until } = periodAt(board, time);
  return {
    round: randomId("rnd"),
    basis: settingsHashOf(board),
    since: Math.max(since, start),
    until,
    size: 0,
    words: undefined,
    spent: previous ? [...previous.spent, previous.round].filter(Boolean) : [],
  };
}

/** Whether a reset is waiting to end the current round. */
export function isResetPending({ resetAt, state }: StartedBoard): boolean {
  return resetAt !== state.resetAt;
}

/**
 * Returns when the round ends: at the end of its period, or at a pending reset if that is earlier.
 */
export function endOf(board: StartedBoard): number {
  const { until = Number.POSITIVE_INFINITY } = board.state;
  return isResetPending(board) ? Math.min(board.resetAt, until) : until;
}

/**
 * Returns the delay of the board's filter. The board counts events only after that delay, so that
 * it does not reveal what the filter still holds back.
 */
export function filterDelayOf({ filters }: Workspace, { filterId }: Board): number {
  return durationMs(filters.find(({ id }) => id === filterId)?.delay);
}
