import { allOf, among, type Clause, insertRows, type Sql } from "../../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../../sql/table-declaration.js";

/** The source id of a player who is hidden on every source, including future ones. */
export const EVERY_SOURCE = "";

export interface HiddenPlayer {
  playerId: string;
  sourceId: string;
  /** For boards that rank by name or by alias. */
  knownAs: { names: string[]; alias?: string | undefined };
}

/** A clause for the table `players`. */
export function isNotHidden(workspaceId: string, sourceId: string): Clause {
  return [
    "id NOT IN (SELECT player_id FROM hidden_players WHERE workspace = ? AND source_id IN (?, ?))",
    [workspaceId, sourceId, EVERY_SOURCE],
  ];
}

/** The players whom boards and `/stats` leave out. They stay hidden after the directory drops them. */
export class HiddenPlayerTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "hidden_players", key: ["workspace", "player_id", "source_id"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async all(workspaceId: string): Promise<HiddenPlayer[]> {
    const rows = await this.#sql.query<{ player_id: string; source_id: string; known_as: string }>(
      "SELECT * FROM hidden_players WHERE workspace = ?",
      [workspaceId],
    );
    return rows.map((row) => ({
      playerId: row.player_id,
      sourceId: row.source_id,
      knownAs: JSON.parse(row.known_as),
    }));
  }

  /** Returns how many of them were not hidden before. */
  async add(workspace: string, hidden: readonly HiddenPlayer[]): Promise<number> {
    const rows = hidden.map(({ playerId, sourceId, knownAs }) => ({
      workspace,
      player_id: playerId,
      source_id: sourceId,
      known_as: JSON.stringify(knownAs),
    }));
    return (
      await insertRows(this.#sql, "hidden_players", rows, "ON CONFLICT DO NOTHING RETURNING 1")
    ).length;
  }

  /** Shows a player again on some sources, or on all. Returns how many rows that removed. */
  async remove(
    workspaceId: string,
    playerId: string,
    sourceIds?: readonly string[],
  ): Promise<number> {
    const [test, params] = allOf(
      ["workspace = ? AND player_id = ?", [workspaceId, playerId]],
      sourceIds ? among("source_id", sourceIds) : ["TRUE", []],
    );
    return (await this.#sql.query(`DELETE FROM hidden_players WHERE ${test} RETURNING 1`, params))
      .length;
  }
}
