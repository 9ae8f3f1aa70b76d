import type { Sql } from "../sql/database.js";

const SCHEMA = [
  `CREATE TABLE player_cursors (
    workspace TEXT PRIMARY KEY,
    event_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    hash_key TEXT
  )`,
  `CREATE TABLE players (
    workspace TEXT NOT NULL,
    id TEXT NOT NULL,
    source_id TEXT NOT NULL,
    alias TEXT,
    names TEXT NOT NULL,
    season BIGINT,
    public_name TEXT,
    public_kills BIGINT,
    pending_since BIGINT,
    expires_at BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    state TEXT NOT NULL,
    PRIMARY KEY (workspace, id, source_id)
  )`,
  // These two hold every column that a search reads, so that it never touches the wide rows.
  "CREATE INDEX players_by_expiry ON players (workspace, expires_at, source_id, id, names, bytes)",
  `CREATE INDEX players_by_rank ON players (workspace, source_id, season, public_kills, id, public_name)
    WHERE season IS NOT NULL`,
  "CREATE INDEX players_by_alias ON players (workspace, alias) WHERE alias IS NOT NULL",
  `CREATE INDEX players_pending ON players (workspace, source_id, pending_since)
    WHERE pending_since IS NOT NULL`,
  `CREATE TABLE player_sessions (
    workspace TEXT NOT NULL,
    player_id TEXT NOT NULL,
    id TEXT NOT NULL,
    source_id TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    ending TEXT NOT NULL,
    address_hash TEXT,
    expires_at BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    PRIMARY KEY (workspace, player_id, id)
  )`,
  "CREATE INDEX player_sessions_by_expiry ON player_sessions (workspace, expires_at, started_at, bytes)",
  `CREATE INDEX player_sessions_by_address ON player_sessions (workspace, address_hash, source_id, player_id)
    WHERE address_hash IS NOT NULL`,
  `CREATE TABLE hidden_players (
    workspace TEXT NOT NULL,
    player_id TEXT NOT NULL,
    source_id TEXT NOT NULL,
    known_as TEXT NOT NULL,
    PRIMARY KEY (workspace, player_id, source_id)
  )`,
];

/** Adds the player directory. It starts empty, and is then filled from the stored events. */
export async function upgradeToFormat8(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
