import type { BoardState, Standing } from "../../model/config/board.js";
import { parseBoardState, serializeBoardState } from "../formats/stored-board-state.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { lastEventId } from "./event-sequence.js";

/** The approximate size of a standing, including its entry in the rank index. */
export const STANDING_BYTES = 200;

export interface StoredBoard {
  id: string;
  workspace: string;
  /** Undefined until its first round begins. */
  state: BoardState | undefined;
  /** When the board was last reset, or 0. */
  resetAt: number;
  /** The id of the last event before that reset. */
  resetCursor: string;
}

type Row = { id: string; workspace: string; state: string; reset_at: number; reset_cursor: string };

/** Each board's progress, and its rounds' standings. */
export class BoardTable {
  static readonly tables: readonly TableDeclaration[] = [
    // Standings come first, because an interrupted purge can find them only through their board.
    {
      name: "standings",
      key: ["round", "key"],
      ownedBy: ({ rounds }) => rounds.map((round) => ["round = ?", [round]]),
    },
    { name: "boards", key: ["id"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The boards of one workspace, or of all workspaces. */
  async all(workspaceId?: string): Promise<StoredBoard[]> {
    const rows = await (workspaceId
      ? this.#sql.query<Row>("SELECT * FROM boards WHERE workspace = ?", [workspaceId])
      : this.#sql.query<Row>("SELECT * FROM boards"));
    return rows.map(fromRow);
  }

  async find(id: string): Promise<StoredBoard | undefined> {
    return (await this.#sql.query<Row>("SELECT * FROM boards WHERE id = ?", [id])).map(fromRow)[0];
  }

  async save(workspace: string, id: string, state: BoardState): Promise<void> {
    const row = { id, workspace, state: serializeBoardState(state), reset_at: 0 };
    await insertRows(
      this.#sql,
      "boards",
      [row],
      "ON CONFLICT (id) DO UPDATE SET state = excluded.state",
    );
  }

  /**
   * Records a reset. It has separate columns, so that a concurrent `save` cannot overwrite it. The
   * caller must hold the workspace's lock.
   */
  async noteReset(workspace: string, id: string, at: number): Promise<void> {
    const row = {
      id,
      workspace,
      state: "",
      reset_at: at,
      reset_cursor: await lastEventId(this.#sql, workspace),
    };
    await insertRows(
      this.#sql,
      "boards",
      [row],
      "ON CONFLICT (id) DO UPDATE SET reset_at = excluded.reset_at, reset_cursor = excluded.reset_cursor",
    );
  }

  async remove(id: string): Promise<void> {
    await this.#sql.query("DELETE FROM boards WHERE id = ?", [id]);
  }

  top(round: string, limit: number): Promise<Standing[]> {
    return this.#sql.query<Standing>(
      `SELECT key, name, figure, losses FROM standings WHERE round = ? AND figure IS NOT NULL
        ORDER BY figure DESC, losses, key LIMIT ?`,
      [round, limit],
    );
  }

  /** Ranks by wins per loss, among those with at least `minWins`. */
  topByRatio(round: string, limit: number, minWins: number): Promise<Standing[]> {
    return this.#sql.query<Standing>(
      `SELECT key, name, figure, losses FROM standings WHERE round = ? AND figure >= ?
        ORDER BY 1.0 * figure / CASE WHEN losses > 1 THEN losses ELSE 1 END DESC, figure DESC, key LIMIT ?`,
      [round, minWins, limit],
    );
  }

  /** Removes some standings of a round, and returns how many there were. */
  async removeKeys(round: string, keys: readonly string[]): Promise<number> {
    const removed = await inBatches(keys, (some) =>
      this.#sql.query(
        `DELETE FROM standings WHERE round = ? AND key IN (${placeholders(some)}) RETURNING 1`,
        [round, ...some],
      ),
    );
    return removed.length;
  }

  standings(round: string, keys: readonly string[]): Promise<Standing[]> {
    return inBatches(keys, (some) =>
      this.#sql.query<Standing>(
        `SELECT key, name, figure, losses FROM standings WHERE round = ? AND key IN (${placeholders(some)})`,
        [round, ...some],
      ),
    );
  }

  async saveStandings(round: string, standings: readonly Standing[]): Promise<void> {
    await insertRows(
      this.#sql,
      "standings",
      standings.map((standing) => ({ round, ...standing })),
      "ON CONFLICT (round, key) DO UPDATE SET name = excluded.name, figure = excluded.figure, losses = excluded.losses",
    );
  }

  /** Removes up to `limit` of a round's standings, and returns how many. */
  async removeStandings(round: string, limit: number): Promise<number> {
    const removed = await this.#sql.query(
      "DELETE FROM standings WHERE round = ? AND key IN (SELECT key FROM standings WHERE round = ? LIMIT ?) RETURNING 1",
      [round, round, limit],
    );
    return removed.length;
  }
}

function fromRow({ id, workspace, state, reset_at, reset_cursor }: Row): StoredBoard {
  return {
    id,
    workspace,
    state: state ? parseBoardState(state) : undefined,
    resetAt: reset_at,
    resetCursor: reset_cursor,
  };
}
