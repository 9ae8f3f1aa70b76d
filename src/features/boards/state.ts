import { isDeepStrictEqual } from "node:util";
import type { BoardState } from "../../model/config/board.js";
import type { Journal } from "../../storage/journal.js";
import type { StoredBoard } from "../../storage/tables/boards.js";
import type { Tables } from "../../storage/tables/tables.js";

/** A stored board that has begun its first round. */
export type OpenBoard = StoredBoard & { state: BoardState };

type Changes = Partial<BoardState>;

/**
 * Changes a board's stored state, unless one of the fields in `unchanged` is no longer as it was in
 * `board`. Counting and publishing name different fields, so neither discards the other's work,
 * and two replicas cannot both do the same work.
 *
 * `change` runs in the same transaction. Returns the new board, or undefined if nothing was changed.
 */
export function changeState(
  journal: Journal,
  board: OpenBoard,
  unchanged: readonly (keyof BoardState)[],
  change: (state: BoardState, tables: Tables) => Changes | Promise<Changes>,
): Promise<OpenBoard | undefined> {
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
