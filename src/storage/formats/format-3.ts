import type { Sql } from "../database.js";

const SCHEMA = [
  // As numbers, Discord's ids take 8 bytes each. They are read and written as text.
  "ALTER TABLE deliveries ADD COLUMN message_id BIGINT",
  "ALTER TABLE deliveries ADD COLUMN message_channel BIGINT",
  "CREATE INDEX deliveries_by_message ON deliveries (message_id) WHERE message_id IS NOT NULL",
  `CREATE TABLE notices (
    workspace TEXT PRIMARY KEY,
    state TEXT NOT NULL
  )`,
];

/** Deliveries know their messages, and a workspace what it has been told. */
export async function upgradeToFormat3(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
