import type { Sql } from "../sql/database.js";

const SCHEMA = [
  `CREATE TABLE files (
    workspace TEXT NOT NULL,
    id TEXT NOT NULL,
    event_id TEXT NOT NULL,
    bytes BIGINT NOT NULL,
    pieces BIGINT NOT NULL,
    PRIMARY KEY (workspace, id)
  )`,
  "CREATE INDEX files_by_event ON files (workspace, event_id, bytes)",
  `CREATE TABLE file_pieces (
    workspace TEXT NOT NULL,
    file_id TEXT NOT NULL,
    place BIGINT NOT NULL,
    stored_at BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (workspace, file_id, place)
  )`,
  `CREATE TABLE raw_requests (
    workspace TEXT NOT NULL,
    event_id TEXT NOT NULL,
    file_id TEXT NOT NULL,
    PRIMARY KEY (workspace, event_id)
  )`,
  "CREATE INDEX raw_requests_by_file ON raw_requests (workspace, file_id, event_id)",
];

/** Adds the files that senders upload beside their messages, and raw requests. */
export async function upgradeToFormat9(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
