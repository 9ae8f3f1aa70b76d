import { DAY } from "../../../lib/duration.js";
import type { Session } from "../../../model/events/player.js";
import { allOf, among, type Clause, inBatches, insertRows, type Sql } from "../../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../../sql/table-declaration.js";
import { ROW_BYTES } from "../usage/sizes.js";
import { UsageTable } from "../usage/usage.js";
import { PLAYER_LIFETIME } from "./players.js";

/** No session is expected to last longer, which bounds the search for those at a given time. */
const LONGEST_SESSION = 3 * DAY;

type Row = ReturnType<typeof toRow>;

/** When players were connected. A row stores its end only as its expiry, which follows from it. */
export class PlayerSessionTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "player_sessions",
      key: ["workspace", "player_id", "id"],
      ownedBy: byWorkspace,
      expiring: "TRUE",
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** A player's latest sessions on some sources, newest first. */
  of(
    workspaceId: string,
    playerId: string,
    sourceIds: readonly string[],
    limit: number,
  ): Promise<Session[]> {
    const clause = allOf(["player_id = ?", [playerId]], among("source_id", sourceIds));
    return this.#select(workspaceId, clause, "id DESC", limit);
  }

  /** The sessions on some sources that were under way at `time`, longest first. */
  at(
    workspaceId: string,
    sourceIds: readonly string[],
    time: number,
    limit: number,
  ): Promise<Session[]> {
    const expiry = time + PLAYER_LIFETIME;
    const clause = allOf(
      [
        "expires_at > ? AND expires_at < ? AND started_at <= ?",
        [expiry, expiry + LONGEST_SESSION, time],
      ],
      among("source_id", sourceIds),
    );
    return this.#select(workspaceId, clause, "started_at", limit);
  }

  /** The other players that have connected to some sources from an address of this player. */
  async sharingAddress(
    workspaceId: string,
    playerId: string,
    sourceIds: readonly string[],
    limit: number,
  ): Promise<string[]> {
    const [inSources, sources] = among("source_id", sourceIds);
    const rows = await this.#sql.query<{ player_id: string }>(
      `SELECT DISTINCT player_id FROM player_sessions
        WHERE workspace = ? AND ${inSources} AND player_id <> ? AND address_hash IS NOT NULL AND address_hash IN (
          SELECT address_hash FROM player_sessions WHERE workspace = ? AND player_id = ? AND ${inSources})
        LIMIT ?`,
      [workspaceId, ...sources, playerId, workspaceId, playerId, ...sources, limit],
    );
    return rows.map((row) => row.player_id);
  }

  async save(workspaceId: string, sessions: readonly Session[]): Promise<void> {
    if (sessions.length === 0) return;
    const replaced = await inBatches(sessions, (some) =>
      this.#sql.query(
        some
          .map(
            () => "SELECT 1 FROM player_sessions WHERE workspace = ? AND player_id = ? AND id = ?",
          )
          .join(" UNION ALL "),
        some.flatMap(({ playerId, id }) => [workspaceId, playerId, id]),
      ),
    );
    await insertRows(
      this.#sql,
      "player_sessions",
      sessions.map((session) => toRow(workspaceId, session)),
      "ON CONFLICT (workspace, player_id, id) DO UPDATE SET ending = excluded.ending, expires_at = excluded.expires_at",
    );
    await new UsageTable(this.#sql).add([
      [workspaceId, ROW_BYTES * (sessions.length - replaced.length)],
    ]);
  }

  async removeOf(workspaceId: string, playerId: string): Promise<void> {
    const removed = await this.#sql.query(
      "DELETE FROM player_sessions WHERE workspace = ? AND player_id = ? RETURNING 1",
      [workspaceId, playerId],
    );
    await new UsageTable(this.#sql).add([[workspaceId, -ROW_BYTES * removed.length]]);
  }

  async #select(
    workspaceId: string,
    [test, params]: Clause,
    order: string,
    limit: number,
  ): Promise<Session[]> {
    const rows = await this.#sql.query<Row>(
      `SELECT * FROM player_sessions WHERE workspace = ? AND ${test} ORDER BY ${order} LIMIT ?`,
      [workspaceId, ...params, limit],
    );
    return rows.map((row) => ({
      id: row.id,
      sourceId: row.source_id,
      playerId: row.player_id,
      startedAt: row.started_at,
      endedAt: row.expires_at - PLAYER_LIFETIME,
      end: row.ending,
    }));
  }
}

function toRow(workspace: string, session: Session) {
  return {
    workspace,
    player_id: session.playerId,
    id: session.id,
    source_id: session.sourceId,
    started_at: session.startedAt,
    ending: session.end,
    address_hash: session.addressHash ?? null,
    expires_at: session.endedAt + PLAYER_LIFETIME,
    bytes: ROW_BYTES,
  };
}
