import type { Board, BoardState } from "../model/board.js";
import { DAY, durationMs } from "../model/duration.js";
import { hashKey } from "../model/hash-key.js";
import { idFloor, randomId } from "../model/ids.js";
import type { Workspace } from "../model/workspace.js";
import { nextTime } from "../scheduling/cron.js";
import type { StoredBoard } from "../storage/board-table.js";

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

/** The round that `time` lies in, but from no earlier than `floor`. It keeps the message of `previous`. */
export function newRound(
  board: Board,
  time: number,
  floor: number,
  previous?: BoardState,
): BoardState {
  const period = periodAt(board, time);
  const since = Math.max(period.since, floor);
  return {
    round: randomId("rnd"),
    basis: basisOf(board),
    since,
    until: period.until,
    cursor: idFloor("evt", since),
    size: 0,
    parked: 0,
    spent: previous ? [...previous.spent, previous.round] : [],
    message: previous?.message,
    notBefore: previous?.notBefore,
    nonce: previous?.nonce ?? randomId("brd"),
  };
}

/** When the round ends: with its period, or at a reset. */
export function endOf(
  { since, until = Number.POSITIVE_INFINITY }: BoardState,
  resetAt: StoredBoard["resetAt"],
): number {
  return resetAt > since ? Math.min(resetAt, until) : until;
}

/** How far a board stays behind, so that it gives away nothing that its filter holds back. */
export function lagOf({ filters }: Workspace, { filterId }: Board): number {
  return durationMs(filters.find(({ id }) => id === filterId)?.delay);
}
