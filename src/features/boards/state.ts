import { isDeepStrictEqual } from "node:util";
import type { BoardState } from "../../model/config/board.js";
import type { Journal } from "../../storage/journal.js";
import type { StoredBoard } from "../../storage/tables/boards.js";
import type { Tables } from "../../storage/tables/tables.js";

/** A stored board that has begun its first round. */
export type StartedBoard = StoredBoard & { state: BoardState };

type Changes = Partial<BoardState>;

/**
 * Updates a board's stored state with a compare-and-set: nothing is written if any field in
 * `unchanged` differs from its value in `board`. Counting and publishing compare different fields,
 * so neither discards the other's work, and two replicas cannot both do the same work.
 *
 * `change` runs in the same transaction. Returns the updated board, or undefined on a conflict.
 */
export function changeState(
  journal: Journal,
  board: StartedBoard,
  unchanged: readonly (keyof BoardState)[],
  change: (state: BoardState, tables: Tables) => Changes | Promise<Changes>,
): Promise<StartedBoard | undefined> {
  const { id, workspace } = board;
  return journal.write(workspace, [id], async (tables) => {
    const stored = await tables.boards.find(id);
    const before = stored?.state;
    if (!before || unchanged.some((field) => !isDeepStrictEqual(before[field], board.state[field])))
      return undefined;
    const state = { ...before, ...(await change(before, tables)) };
    await tables.boards.save(workspace, id, state);
    return { ...stored, state };
  });
}
