import type { Sql } from "../sql/database.js";

const SCHEMA = [
  // As integers, Discord's ids take only 8 bytes each. The code reads and writes them as text.
  "ALTER TABLE deliveries ADD COLUMN message_id BIGINT",
  "ALTER TABLE deliveries ADD COLUMN message_channel BIGINT",
  "CREATE INDEX deliveries_by_message ON deliveries (message_id) WHERE message_id IS NOT NULL",
  `CREATE TABLE notices (
    workspace TEXT PRIMARY KEY,
    state TEXT NOT NULL
  )`,
  `CREATE TABLE memories (
    key TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    expires_at BIGINT NOT NULL
  ) WITHOUT ROWID`,
  `CREATE TABLE boards (
    id TEXT PRIMARY KEY,
    workspace TEXT NOT NULL,
    state TEXT NOT NULL,
    reset_at BIGINT NOT NULL
  )`,
  `CREATE TABLE firings (
    schedule_id TEXT PRIMARY KEY,
    workspace TEXT NOT NULL,
    at BIGINT NOT NULL
  )`,
  `CREATE TABLE standings (
    round TEXT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    figure DOUBLE PRECISION,
    losses BIGINT NOT NULL,
    PRIMARY KEY (round, key)
  ) WITHOUT ROWID`,
  "CREATE INDEX standings_by_rank ON standings (round, figure DESC, losses, key) WHERE figure IS NOT NULL",
];

/**
 * Deliveries record their Discord message. Adds the tables for notices, provider state
 * (`memories`), boards and schedule runs (`firings`).
 */
export async function upgradeToFormat3(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
