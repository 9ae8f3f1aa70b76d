import type { Sql } from "../sql/database.js";

const SCHEMA = [
  // Event and delivery ids sort by time, so these indexes serve time ranges too.
  `CREATE TABLE events (
      id TEXT NOT NULL,
      workspace TEXT NOT NULL,
      source_id TEXT NOT NULL,
      type TEXT NOT NULL,
      received_at BIGINT NOT NULL,
      outcome TEXT NOT NULL,
      revision BIGINT NOT NULL,
      test INTEGER NOT NULL,
      notes TEXT NOT NULL,
      headers TEXT NOT NULL,
      payload TEXT NOT NULL
    )`,
  "CREATE INDEX events_by_id ON events (workspace, id, received_at, outcome)",
  "CREATE INDEX events_by_type ON events (workspace, source_id, type, id)",
  `CREATE TABLE deliveries (
      id TEXT PRIMARY KEY,
      workspace TEXT NOT NULL,
      event_id TEXT NOT NULL,
      destination_id TEXT NOT NULL,
      route_id TEXT,
      filter_id TEXT,
      status TEXT NOT NULL,
      due_at BIGINT NOT NULL,
      transform TEXT NOT NULL,
      digestible INTEGER NOT NULL,
      attempts TEXT NOT NULL,
      message TEXT NOT NULL
    )`,
  "CREATE INDEX deliveries_by_event ON deliveries (workspace, event_id)",
  `CREATE INDEX deliveries_pending ON deliveries (workspace, destination_id, due_at, id)
      WHERE status = 'pending'`,
  `CREATE INDEX deliveries_failed ON deliveries (workspace, destination_id, id)
      WHERE status = 'failed'`,
  `CREATE TABLE lanes (
      destination_id TEXT PRIMARY KEY,
      workspace TEXT NOT NULL,
      version BIGINT NOT NULL,
      state TEXT NOT NULL
    )`,
  `CREATE TABLE seen (
      key TEXT PRIMARY KEY,
      at BIGINT NOT NULL
    ) WITHOUT ROWID`,
  `CREATE TABLE revisions (
      workspace TEXT NOT NULL,
      revision BIGINT NOT NULL,
      routing TEXT NOT NULL,
      PRIMARY KEY (workspace, revision)
    )`,
  `CREATE TABLE series (
      id TEXT PRIMARY KEY,
      workspace TEXT NOT NULL,
      generation TEXT NOT NULL,
      covered TEXT NOT NULL
    )`,
  `CREATE TABLE tallies (
      key TEXT NOT NULL,
      expires_at BIGINT NOT NULL,
      ordinal BIGINT NOT NULL,
      PRIMARY KEY (key, expires_at, ordinal)
    ) WITHOUT ROWID`,
  "CREATE INDEX tallies_by_expiry ON tallies (expires_at)",
  `CREATE TABLE cooldowns (
      key TEXT PRIMARY KEY,
      ends_at BIGINT NOT NULL,
      held BIGINT NOT NULL
    ) WITHOUT ROWID`,
  `CREATE TABLE heartbeats (
      source_id TEXT PRIMARY KEY,
      heard_at BIGINT NOT NULL,
      silent_since BIGINT
    )`,
  `CREATE TABLE refusals (
      workspace TEXT NOT NULL,
      source_id TEXT NOT NULL,
      status INTEGER NOT NULL,
      reason TEXT NOT NULL,
      count BIGINT NOT NULL,
      last_at BIGINT NOT NULL,
      PRIMARY KEY (workspace, source_id, status)
    )`,
];

export async function createFormat1(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
