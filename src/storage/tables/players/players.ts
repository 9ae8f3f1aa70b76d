import { foldForSearch } from "../../../engine/matching/case-fold.js";
import { sumOf } from "../../../lib/chunks.js";
import { DAY } from "../../../lib/duration.js";
import type { Player } from "../../../model/events/player.js";
import {
  allOf,
  among,
  type Clause,
  containing,
  countRows,
  inBatches,
  insertRows,
  type Sql,
} from "../../sql/database.js";
import { type PageRequest, scanInPages } from "../../sql/paging.js";
import { byWorkspace, type TableDeclaration } from "../../sql/table-declaration.js";
import { bytesOfRow } from "../usage/sizes.js";
import { UsageTable } from "../usage/usage.js";
import { isNotHidden } from "./hidden-players.js";

/** How long a player is kept after last being seen, and a session after its end. */
export const PLAYER_LIFETIME = 365 * DAY;
/** The names are in an index, and PostgreSQL limits an index entry to about 2,700 bytes. */
const MAX_SEARCHED_LENGTH = 700;

/** The last event that the directory has read. `version` rises with every write. */
export interface PlayerCursor {
  eventId: string;
  version: number;
  /**
   * The random key of the address hashes, encrypted. It is not derived from the encryption key, so
   * that the hashes still match after that key was changed.
   */
  hashKey: string | null;
}

export interface NameSearch {
  sourceIds: readonly string[];
  text: string;
  /** The whole name must match, and not only a part of it. */
  isExact?: boolean;
}

/** One source's players since its last wipe. */
export interface Season {
  sourceId: string;
  season: number;
}

type Key = { id: string; source_id: string };

/** The player directory: one row per player and source. It counts toward the quota. */
export class PlayerTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "players",
      key: ["workspace", "id", "source_id"],
      ownedBy: byWorkspace,
      expiring: "TRUE",
    },
    {
      name: "player_cursors",
      key: ["workspace"],
      ownedBy: byWorkspace,
      encrypted: { column: "hash_key" },
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async cursor(workspaceId: string): Promise<PlayerCursor> {
    const [row] = await this.#sql.query<PlayerCursor>(
      'SELECT event_id AS "eventId", version, hash_key AS "hashKey" FROM player_cursors WHERE workspace = ?',
      [workspaceId],
    );
    return row ?? { eventId: "", version: 0, hashKey: null };
  }

  /** Moves the cursor unless another write came first, and returns whether it did. Needs `playersLock`. */
  async advance(workspaceId: string, from: PlayerCursor, eventId: string): Promise<boolean> {
    if ((await this.cursor(workspaceId)).version !== from.version) return false;
    const row = {
      workspace: workspaceId,
      event_id: eventId,
      version: from.version + 1,
      hash_key: from.hashKey,
    };
    const upsert =
      "ON CONFLICT (workspace) DO UPDATE SET event_id = excluded.event_id, version = excluded.version, hash_key = excluded.hash_key";
    await insertRows(this.#sql, "player_cursors", [row], upsert);
    return true;
  }

  /** The rows of these players, on all sources. */
  load(workspaceId: string, ids: readonly string[]): Promise<Player[]> {
    return inBatches([...new Set(ids)], (some) => this.#select(workspaceId, among("id", some)));
  }

  async aliasesOf(workspaceId: string, ids: readonly string[]): Promise<Map<string, string>> {
    // `|| ''` keeps the query planner from choosing the index of aliases.
    const rows = await inBatches([...new Set(ids)], (some) =>
      this.#sql.query<{ id: string; alias: string }>(
        `SELECT id, alias FROM players WHERE workspace = ? AND ${among("id", some)[0]} AND alias || '' <> ''`,
        [workspaceId, ...some],
      ),
    );
    return new Map(rows.map(({ id, alias }) => [id, alias]));
  }

  withAlias(workspaceId: string, alias: string): Promise<Player[]> {
    return this.#select(workspaceId, ["alias = ?", [alias]], "LIMIT 100");
  }

  withAliases(workspaceId: string, aliases: readonly string[]): Promise<Player[]> {
    return inBatches(aliases, (some) => this.#select(workspaceId, among("alias", some)));
  }

  /** The players with a change that has waited since `time` or before. */
  pendingSince(
    workspaceId: string,
    sourceId: string,
    time: number,
    limit: number,
  ): Promise<Player[]> {
    const clause: Clause = ["source_id = ? AND pending_since <= ?", [sourceId, time]];
    return this.#select(workspaceId, clause, `ORDER BY pending_since LIMIT ${limit}`);
  }

  /** Finds players by any name that they have used, last seen first. */
  async search(
    workspaceId: string,
    search: NameSearch,
    { limit, offset = 0 }: PageRequest,
  ): Promise<Player[]> {
    const [test, params] = nameClause(workspaceId, search);
    const keys = await this.#sql.query<Key>(
      `SELECT id, source_id FROM players WHERE ${test} ORDER BY expires_at DESC LIMIT ? OFFSET ?`,
      [...params, limit, offset],
    );
    return this.#loadInOrder(workspaceId, keys);
  }

  count(workspaceId: string, search: NameSearch): Promise<number> {
    return countRows(this.#sql, "players", ...nameClause(workspaceId, search));
  }

  /** Finds the ids of players by their published name, most kills first. Leaves out hidden players. */
  async searchPublished(
    workspaceId: string,
    season: Season,
    { text, isExact }: Omit<NameSearch, "sourceIds">,
    limit: number,
  ): Promise<string[]> {
    const name = foldForSearch(text);
    const [test, params] = allOf(
      publishedIn(workspaceId, season),
      isExact ? ["public_name = ?", [name]] : containing("public_name", name),
    );
    const rows = await this.#sql.query<{ id: string }>(
      `SELECT id FROM players WHERE ${test} ORDER BY public_kills DESC LIMIT ?`,
      [...params, limit],
    );
    return rows.map(({ id }) => id);
  }

  /** How many of the players that `/stats` shows have more than this many kills. */
  countAbove(workspaceId: string, season: Season, kills: number): Promise<number> {
    return countRows(
      this.#sql,
      "players",
      ...allOf(publishedIn(workspaceId, season), ["public_kills > ?", [kills]]),
    );
  }

  /** Yields the ids of the players whose rows mention `text`, a page at a time. */
  async *mentioning(workspaceId: string, text: string): AsyncGenerator<string[]> {
    const scan = {
      table: "players",
      keys: ["id"],
      within: ["workspace = ?", [workspaceId]] as Clause,
      length: 2000,
    };
    for await (const page of scanInPages(this.#sql, scan)) {
      const [test, params] = allOf(page, containing("state", text));
      const rows = await this.#sql.query<Key>(`SELECT id FROM players WHERE ${test}`, params);
      yield rows.map(({ id }) => id);
    }
  }

  async save(workspaceId: string, players: readonly Player[]): Promise<void> {
    if (players.length === 0) return;
    const rows = players.map((player) => toRow(workspaceId, player));
    const saved = new Set(rows.map(({ id, source_id }) => `${source_id} ${id}`));
    // Without ORDER BY, SQLite scans all of `players_by_expiry`, because that index has these columns.
    const before = await inBatches([...new Set(players.map(({ id }) => id))], (some) =>
      this.#sql.query<Key & { bytes: number }>(
        `SELECT id, source_id, bytes FROM players WHERE workspace = ? AND ${among("id", some)[0]} ORDER BY id`,
        [workspaceId, ...some],
      ),
    );
    const replaced = before.filter(({ id, source_id }) => saved.has(`${source_id} ${id}`));
    const changes = Object.keys(rows[0] ?? {})
      .slice(3)
      .map((column) => `${column} = excluded.${column}`);
    await insertRows(
      this.#sql,
      "players",
      rows,
      `ON CONFLICT (workspace, id, source_id) DO UPDATE SET ${changes}`,
    );
    const added = sumOf(rows, ({ bytes }) => bytes) - sumOf(replaced, ({ bytes }) => bytes);
    await new UsageTable(this.#sql).add([[workspaceId, added]]);
  }

  async remove(workspaceId: string, id: string): Promise<void> {
    const removed = await this.#sql.query<{ bytes: number }>(
      "DELETE FROM players WHERE workspace = ? AND id = ? RETURNING bytes",
      [workspaceId, id],
    );
    await new UsageTable(this.#sql).add([[workspaceId, -sumOf(removed, ({ bytes }) => bytes)]]);
  }

  async #loadInOrder(workspaceId: string, keys: readonly Key[]): Promise<Player[]> {
    const players = await this.load(
      workspaceId,
      keys.map(({ id }) => id),
    );
    return keys.flatMap((key) =>
      players.filter(({ id, sourceId }) => id === key.id && sourceId === key.source_id),
    );
  }

  async #select(workspaceId: string, [test, params]: Clause, suffix = ""): Promise<Player[]> {
    const rows = await this.#sql.query<{ state: string }>(
      `SELECT state FROM players WHERE workspace = ? AND ${test} ${suffix}`,
      [workspaceId, ...params],
    );
    return rows.map(({ state }) => JSON.parse(state));
  }
}

/** The lock that a transaction must hold to change a workspace's players or their sessions. */
export function playersLock(workspaceId: string): string {
  return `players of ${workspaceId}`;
}

function nameClause(workspaceId: string, { sourceIds, text, isExact }: NameSearch): Clause {
  const name = foldForSearch(text);
  // `|| ''` keeps the query planner from choosing an index by source.
  return allOf(
    ["workspace = ? AND expires_at > 0", [workspaceId]],
    among("source_id || ''", sourceIds),
    containing("names", isExact ? `\n${name}\n` : name),
  );
}

function publishedIn(workspaceId: string, { sourceId, season }: Season): Clause {
  return allOf(
    ["workspace = ? AND source_id = ? AND season = ?", [workspaceId, sourceId, season]],
    isNotHidden(workspaceId, sourceId),
  );
}

/** The first three columns are the key. */
function toRow(workspace: string, player: Player) {
  const { id, sourceId, alias, published, pending, lastSeen } = player;
  const state = JSON.stringify(player);
  const names = `\n${player.names.map(foldForSearch).join("\n").slice(0, MAX_SEARCHED_LENGTH).toWellFormed()}\n`;
  return {
    workspace,
    id,
    source_id: sourceId,
    alias: alias ?? null,
    names,
    season: published?.season ?? null,
    public_name: published ? foldForSearch(published.name).slice(0, 200).toWellFormed() : null,
    public_kills: published?.totals.kills ?? null,
    pending_since: pending[0]?.at ?? null,
    expires_at: lastSeen + PLAYER_LIFETIME,
    bytes: bytesOfRow(state, names, names),
    state,
  };
}
