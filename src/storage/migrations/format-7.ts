import type { Sql } from "../sql/database.js";

const SCHEMA = [
  "ALTER TABLE deliveries ADD COLUMN live TEXT NOT NULL DEFAULT ''",
  "ALTER TABLE deliveries ADD COLUMN live_key TEXT",
  "ALTER TABLE deliveries ADD COLUMN staged INTEGER NOT NULL DEFAULT 0",
  "ALTER TABLE deliveries ADD COLUMN collect_ms BIGINT",
  `CREATE INDEX deliveries_by_live_key ON deliveries (live_key)
    WHERE live_key IS NOT NULL AND status = 'pending'`,
  "ALTER TABLE cooldowns ADD COLUMN state TEXT NOT NULL DEFAULT ''",
  `CREATE TABLE incidents (
    workspace TEXT NOT NULL,
    key TEXT NOT NULL,
    source_id TEXT NOT NULL,
    open_since BIGINT,
    expires_at BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    state TEXT NOT NULL,
    PRIMARY KEY (workspace, key)
  )`,
  "CREATE INDEX incidents_open ON incidents (workspace, open_since, source_id) WHERE open_since IS NOT NULL",
  "CREATE INDEX incidents_by_expiry ON incidents (workspace, expires_at, bytes)",
  `CREATE TABLE live_messages (
    workspace TEXT NOT NULL,
    key TEXT NOT NULL,
    destination_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    due_at BIGINT,
    is_post INTEGER NOT NULL,
    delivery_id TEXT,
    message_id TEXT,
    message_channel TEXT,
    posted_at BIGINT,
    error TEXT,
    alerted_at BIGINT,
    filter_ids TEXT NOT NULL,
    updated_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    content TEXT NOT NULL,
    PRIMARY KEY (workspace, key, destination_id)
  )`,
  `CREATE INDEX live_messages_due ON live_messages (workspace, destination_id, is_post, due_at, delivery_id)
    WHERE due_at IS NOT NULL`,
  `CREATE INDEX live_messages_alerted ON live_messages (workspace, alerted_at, filter_ids)
    WHERE alerted_at IS NOT NULL`,
  "CREATE INDEX live_messages_by_expiry ON live_messages (workspace, expires_at, bytes)",
];

/** Adds incidents and live messages. A board's message becomes a live message. */
export async function upgradeToFormat7(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);

  type Row = { workspace: string; state: string };
  for (const { workspace, state } of await sql.query<Row>("SELECT * FROM boards")) {
    const { message, nonce } = JSON.parse(state || "{}");
    if (!message?.messageId) continue;
    // The content is unknown. The boards' job finds that it differs, and edits the message.
    await sql.query(
      `INSERT INTO live_messages (workspace, key, destination_id, message_id, message_channel, posted_at,
          expires_at, version, is_post, filter_ids, updated_at, bytes, content)
        VALUES (?, ?, ?, ?, ?, ?, ?, 0, 0, '', 0, 0, '{"body":{}}')`,
      [
        workspace,
        nonce,
        message.destinationId,
        message.messageId,
        message.channelId,
        message.at,
        Number.MAX_SAFE_INTEGER,
      ],
    );
  }
}
