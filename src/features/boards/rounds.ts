import { DAY, durationMs } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { randomId } from "../../lib/ids.js";
import { nextTime } from "../../lib/time/cron.js";
import type { Board, BoardState } from "../../model/config/board.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { OpenBoard } from "./state.js";

/** When each period begins, and how long it can be. */
const STARTS = {
  day: { pattern: "0 0 * * *", longest: 2 * DAY },
  week: { pattern: "0 0 * * 1", longest: 8 * DAY },
  month: { pattern: "0 0 1 * *", longest: 32 * DAY },
};

/** Totals are counted anew when one of these changes. */
export function basisOf({
  filterId,
  sourceId = "",
  per = "",
  measure,
  field = "",
  period,
  timezone,
}: Board): string {
  return hashKey(filterId, sourceId, per, measure, field, period, period === "all" ? "" : timezone);
}

/** The period that a time lies in. */
export function periodAt(
  { period, timezone }: Pick<Board, "period" | "timezone">,
  time: number,
): Pick<BoardState, "since" | "until"> {
  if (period === "all") return { since: 0, until: undefined };
  const { pattern, longest } = STARTS[period];
  const after = (from: number): number =>
    nextTime({ cronExpression: pattern, timezone }, from) ?? Number.POSITIVE_INFINITY;
  let since = after(time - longest);
  while (after(since) <= time) since = after(since);
  return { since, until: after(since) };
}

/** The fields of an empty round that begins at `start`, or with its period if that is later. */
export function newRound(
  board: Board,
  time: number,
  start: number,
  previous: BoardState | undefined,
): Pick<BoardState, "round" | "basis" | "since" | "until" | "size" | "spent" | "words"> {
  const { since, until } = periodAt(board, time);
  return {
    round: randomId("rnd"),
    basis: basisOf(board),
    since: Math.max(since, start),
    until,
    size: 0,
    words: undefined,
    spent: previous ? [...previous.spent, previous.round].filter(Boolean) : [],
  };
}

/** Whether a reset is waiting to end the current round. */
export function isResetPending({ resetAt, state }: OpenBoard): boolean {
  return resetAt !== state.resetAt;
}

/** When the round ends: with its period, or at a reset. */
export function endOf(board: OpenBoard): number {
  const { until = Number.POSITIVE_INFINITY } = board.state;
  return isResetPending(board) ? Math.min(board.resetAt, until) : until;
}

/** How far a board stays behind, so that it gives away nothing that its filter holds back. */
export function lagOf({ filters }: Workspace, { filterId }: Board): number {
  return durationMs(filters.find(({ id }) => id === filterId)?.delay);
}
