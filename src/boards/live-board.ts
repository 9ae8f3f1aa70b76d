import type { Board, BoardState } from "../model/board.js";
import type { Journal, Tables } from "../storage/journal.js";

/** Another replica has the board in hand. */
export class Overtaken extends Error {}

/** A board's state while it is worked on. Each change holds only if no other replica has made one meanwhile. */
export class LiveBoard {
  #stored: string | undefined;

  constructor(
    private readonly journal: Journal,
    readonly workspaceId: string,
    readonly id: Board["id"],
    public state: BoardState,
    stored: BoardState | undefined,
  ) {
    this.#stored = JSON.stringify(stored);
  }

  /** `work` goes into the same transaction, and may add to the changes. */
  async change(
    changes: Partial<BoardState>,
    work?: (tables: Tables) => Promise<Partial<BoardState>>,
  ): Promise<void> {
    const { workspaceId, id } = this;
    const saved = await this.journal.write(workspaceId, [id], async (tables) => {
      if (JSON.stringify((await tables.boards.find(id))?.state) !== this.#stored) return undefined;
      const state = { ...this.state, ...changes, ...(await work?.(tables)) };
      await tables.boards.save(workspaceId, id, state);
      return state;
    });
    if (!saved) throw new Overtaken();
    this.state = saved;
    this.#stored = JSON.stringify(saved);
  }
}
