import type { Sql } from "../sql/database.js";
import type { MigrationContext } from "./upgrade.js";

const schema = (now: number): string[] => [
  // New deliveries no longer store their message. Existing deliveries keep theirs.
  "ALTER TABLE deliveries ADD COLUMN revision BIGINT",
  "ALTER TABLE deliveries ADD COLUMN also_for TEXT NOT NULL DEFAULT ''",
  "ALTER TABLE deliveries ADD COLUMN delay BIGINT",
  "ALTER TABLE deliveries ADD COLUMN note TEXT",
  "ALTER TABLE deliveries ADD COLUMN insisted INTEGER NOT NULL DEFAULT 0",
  // Format 1 did not record when a delivery failed, so its retention period starts now.
  `ALTER TABLE deliveries ADD COLUMN failed_at BIGINT DEFAULT ${now}`,
  `CREATE INDEX deliveries_unsent ON deliveries (workspace, event_id, status)
    WHERE status <> 'sent'`,
  "ALTER TABLE lanes ADD COLUMN body TEXT",
  "CREATE INDEX lanes_by_workspace ON lanes (workspace)",
  "CREATE INDEX series_by_cover ON series (covered)",
  "CREATE INDEX cooldowns_by_end ON cooldowns (ends_at)",
  `CREATE TABLE shared (
    workspace TEXT NOT NULL,
    key TEXT NOT NULL,
    bytes BIGINT NOT NULL,
    content TEXT NOT NULL,
    PRIMARY KEY (workspace, key)
  )`,
  `CREATE TABLE spans (
    workspace TEXT NOT NULL,
    key TEXT NOT NULL,
    first_id TEXT NOT NULL,
    last_id TEXT NOT NULL,
    PRIMARY KEY (workspace, key)
  ) WITHOUT ROWID`,
  "CREATE INDEX spans_by_start ON spans (workspace, first_id)",
  `INSERT INTO spans SELECT workspace, 'r' || revision, min(id), max(id) FROM events
    GROUP BY workspace, revision`,
  `CREATE TABLE usage (
    workspace TEXT PRIMARY KEY,
    bytes BIGINT NOT NULL,
    spared_until TEXT NOT NULL
  ) WITHOUT ROWID`,
  `INSERT INTO usage SELECT workspace, sum(bytes), '' FROM (
    SELECT workspace, 300 + 2 * octet_length(type) + octet_length(notes) + octet_length(headers)
      + octet_length(payload) AS bytes FROM events
    UNION ALL SELECT workspace, 300 + octet_length(message) FROM deliveries
  ) sizes GROUP BY workspace`,
];

/**
 * Deliveries refer to their events, revisions are encrypted, and each workspace's bytes are
 * counted.
 */
export async function upgradeToFormat2(
  sql: Sql,
  { cipher, quota }: MigrationContext,
): Promise<void> {
  for (const statement of schema(Date.now())) await sql.query(statement);

  // An upgrade must not cause deletions, so if a workspace is already over the quota, its existing
  // events are exempt.
  await sql.query(
    `UPDATE usage SET bytes = 0,
      spared_until = (SELECT max(id) FROM events WHERE workspace = usage.workspace) WHERE bytes > ?`,
    [quota],
  );

  // Revisions are read one at a time, since each may be megabytes.
  const revisions = await sql.query<{ workspace: string; revision: number }>(
    "SELECT workspace, revision FROM revisions",
  );
  for (const { workspace, revision } of revisions) {
    const [{ routing = "" } = {}] = await sql.query<{ routing?: string }>(
      "SELECT routing FROM revisions WHERE workspace = ? AND revision = ?",
      [workspace, revision],
    );
    const key = `r${revision}`;
    await sql.query("INSERT INTO shared VALUES (?, ?, 0, ?)", [
      workspace,
      key,
      cipher.encrypt(routing),
    ]);
    await sql.query("INSERT INTO spans VALUES (?, ?, '', '') ON CONFLICT DO NOTHING", [
      workspace,
      key,
    ]);
  }
  await sql.query("DROP TABLE revisions");

  for (const { id } of await sql.query<{ id: string }>("SELECT destination_id AS id FROM lanes")) {
    const [{ state = "{}" } = {}] = await sql.query<{ state?: string }>(
      "SELECT state FROM lanes WHERE destination_id = ?",
      [id],
    );
    const { parcel, ...rest } = JSON.parse(state);
    if (!parcel) continue;
    const { body, ...envelope } = parcel;
    // For an HTTP destination, the batch (stored as `parcel`) only held a copy of its delivery's
    // message.
    const isCopy = "line" in JSON.parse(body);
    await sql.query("UPDATE lanes SET state = ?, body = ? WHERE destination_id = ?", [
      JSON.stringify({ ...rest, parcel: envelope }),
      isCopy ? null : body,
      id,
    ]);
  }
}
