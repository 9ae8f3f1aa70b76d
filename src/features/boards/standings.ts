import { withPoint } from "../../jobs/score.js";
import type { Board, BoardState, Standing } from "../../model/config/board.js";
import type { Journal } from "../../storage/journal.js";
import { ROWS_PER_WRITE } from "../../storage/small-writes.js";
import { STANDING_BYTES, type StoredBoard } from "../../storage/tables/boards.js";
import type { Tables } from "../../storage/tables/tables.js";
import { changeState } from "./state.js";

export const MAX_STANDINGS = 100_000;

/** Adds points to the current round's standings, and returns the new number of standings. */
export async function addPoints(
  { boards, usage }: Tables,
  workspaceId: string,
  { measure }: Board,
  { round, size }: BoardState,
  points: readonly Standing[],
): Promise<number> {
  const stored = await boards.standings(
    round,
    points.map(({ key }) => key),
  );
  const known = new Map(stored.map((standing) => [standing.key, standing]));
  const added = points.filter(({ key }) => !known.has(key)).slice(0, MAX_STANDINGS - size);
  const changed = points
    .filter(({ key }) => known.has(key))
    .map((point) => withPoint(measure, known.get(point.key), point));
  await boards.saveStandings(round, [...changed, ...added]);
  if (added.length > 0) await usage.add([[workspaceId, STANDING_BYTES * added.length]]);
  return size + added.length;
}

/** Deletes the standings of a board's earlier rounds, in small writes. */
export async function deleteEndedRounds(journal: Journal, stored: StoredBoard): Promise<void> {
  let board = stored.state && { ...stored, state: stored.state };
  while (board && board.state.spent.length > 0) {
    board = await changeState(journal, board, ["spent"], async ({ spent }, { boards, usage }) => {
      const [round = "", ...rest] = spent;
      const removed = await boards.removeStandings(round, ROWS_PER_WRITE);
      await usage.add([[stored.workspace, -STANDING_BYTES * removed]]);
      return removed < ROWS_PER_WRITE ? { spent: rest } : {};
    });
  }
}

/**
 * Deletes all standings of a deleted board. If an undo restores the board, it recounts the stored
 * events.
 */
export async function deleteAllRounds(journal: Journal, stored: StoredBoard): Promise<void> {
  const { state } = stored;
  const emptied = state?.round
    ? await changeState(journal, { ...stored, state }, ["round"], ({ round, spent }) => ({
        round: "",
        basis: "",
        size: 0,
        spent: [...spent, round],
      }))
    : stored;
  if (emptied) await deleteEndedRounds(journal, emptied);
}
