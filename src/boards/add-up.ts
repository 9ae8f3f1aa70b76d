import { withPoint } from "../deciding/score.js";
import type { Board, BoardState, Standing } from "../model/board.js";
import { chunksOf } from "../scheduling/chunks.js";
import { inTurn } from "../scheduling/main-thread.js";
import { STANDING_BYTES } from "../storage/board-table.js";
import type { Tables } from "../storage/journal.js";
import type { LiveBoard } from "./live-board.js";
import type { Tally } from "./tally.js";
import { MAX_STANDINGS } from "./view.js";

/** Adding this many takes some 10 ms. */
const POINTS_PER_WRITE = 500;

/**
 * Adds a tally to a board, and moves its cursor in the same write. What is too much for one write is
 * parked there, so that a crash neither loses nor doubles it.
 */
export async function addTally(
  board: Board,
  live: LiveBoard,
  { standings, words = live.state.words }: Tally,
  cursor: string,
): Promise<void> {
  const { workspaceId, state } = live;
  const all = [...standings.values()];
  // Neighbours in the table share their pages. Where not all may fit, the first to come go first.
  if (state.size + all.length <= MAX_STANDINGS)
    await inTurn(workspaceId, () => all.sort((a, b) => (a.key < b.key ? -1 : 1)));
  const [first = [], ...rest] = chunksOf(all, POINTS_PER_WRITE, () => 1);
  await live.change({ cursor, words, parked: rest.length }, async (tables) => {
    const added = await addUp(tables, board, live, first);
    await tables.boards.park(state.round, rest);
    return added;
  });
  await addParked(board, live);
}

export async function addParked(board: Board, live: LiveBoard): Promise<void> {
  while (live.state.parked) {
    const { round, parked } = live.state;
    await live.change({ parked: parked - 1 }, async (tables) =>
      addUp(tables, board, live, await tables.boards.unpark(round)),
    );
  }
}

async function addUp(
  { boards, usage }: Tables,
  { measure }: Board,
  { workspaceId, state: { round, size } }: LiveBoard,
  points: readonly Standing[],
): Promise<Partial<BoardState>> {
  const stored = await boards.standings(
    round,
    points.map(({ key }) => key),
  );
  const known = new Map(stored.map((standing) => [standing.key, standing]));
  const newcomers = points.filter(({ key }) => !known.has(key)).slice(0, MAX_STANDINGS - size);
  // Most shots are nobody's longest.
  const changed = points.flatMap((point) => {
    const old = known.get(point.key);
    const next = withPoint(measure, old, point);
    const isSame =
      next.name === old?.name && next.figure === old.figure && next.losses === old.losses;
    return !old || isSame ? [] : next;
  });
  await boards.saveStandings(round, [...changed, ...newcomers]);
  if (newcomers.length > 0) await usage.add([[workspaceId, STANDING_BYTES * newcomers.length]]);
  return { size: size + newcomers.length };
}
