import { idFloor } from "../../lib/ids.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Cipher } from "../encryption/cipher.js";
import type { Sql } from "../sql/database.js";
import { foldMemoryLog, foldParkedPoints, foldSeenLog } from "./format-6-logs.js";
import type { MigrationContext } from "./upgrade.js";

const SCHEMA = [
  "DROP TABLE seen_log",
  "DROP TABLE memory_log",
  "DROP TABLE parked_points",
  "ALTER TABLE usage ADD COLUMN last_removed_id TEXT NOT NULL DEFAULT ''",
  "ALTER TABLE cooldowns ADD COLUMN started_at BIGINT NOT NULL DEFAULT 0",
  "ALTER TABLE boards ADD COLUMN reset_cursor TEXT NOT NULL DEFAULT ''",
  "ALTER TABLE lanes ADD COLUMN rerouted_for TEXT NOT NULL DEFAULT ''",
];

/**
 * Merges the three log tables into their main tables. Event ids and board resets no longer depend
 * on the clock, and revisions from format 1 get the sources that they lacked.
 */
export async function upgradeToFormat6(sql: Sql, upgrade: MigrationContext): Promise<void> {
  const workspaces = await upgrade.workspaces();
  await foldSeenLog(sql);
  await foldMemoryLog(sql);
  await foldParkedPoints(sql, workspaces);
  for (const statement of SCHEMA) await sql.query(statement);
  await upgradeBoards(sql);
  for (const workspace of workspaces) await completeRevisions(sql, upgrade.cipher, workspace);
}

async function upgradeBoards(sql: Sql): Promise<void> {
  type Row = { id: string; workspace: string; state: string; reset_at: number };
  for (const { id, workspace, state, reset_at } of await sql.query<Row>("SELECT * FROM boards")) {
    const resetCursor = reset_at > 0 ? idFloor("evt", reset_at) : "";
    const { parked: _, ...old } = state ? JSON.parse(state) : {};
    // A reset that is later than the round's start has yet to end that round.
    const upgraded =
      state && JSON.stringify({ ...old, resetAt: reset_at > old.since ? 0 : reset_at });
    await sql.query("UPDATE boards SET state = ?, reset_cursor = ? WHERE id = ?", [
      upgraded,
      resetCursor,
      id,
    ]);
    // These cursors were made from a time. New event ids must come after them even if that time was
    // wrong.
    for (const cursor of [resetCursor, old.cursor ?? ""]) {
      await sql.query(
        `INSERT INTO usage VALUES (?, 0, '', ?) ON CONFLICT (workspace) DO UPDATE
          SET last_removed_id = excluded.last_removed_id WHERE usage.last_removed_id < excluded.last_removed_id`,
        [workspace, cursor],
      );
    }
  }
}

/**
 * Format 1 stored a revision without its sources and destinations. An event that was matched under
 * such a revision after an upgrade could not be rendered once the revision was replaced.
 */
async function completeRevisions(sql: Sql, cipher: Cipher, workspace: Workspace): Promise<void> {
  const { id, sources, destinations } = workspace;
  const missingParts = {
    sources: sources.map(({ id, provider, name, label, map }) => ({
      id,
      provider,
      name,
      label,
      map,
    })),
    destinations: destinations.map(({ id, type }) => ({ id, type })),
  };
  // Format 2 gave exactly the revisions from format 1 a size of 0.
  const rows = await sql.query<{ key: string }>(
    "SELECT key FROM shared WHERE workspace = ? AND bytes = 0",
    [id],
  );
  // One at a time, since each may be megabytes.
  for (const { key } of rows) {
    const where = "WHERE workspace = ? AND key = ?";
    const [row] = await sql.query<{ content: string }>(`SELECT content FROM shared ${where}`, [
      id,
      key,
    ]);
    if (!row) continue;
    const routing = { ...missingParts, ...JSON.parse(cipher.decrypt(row.content)) };
    await sql.query(`UPDATE shared SET content = ? ${where}`, [
      cipher.encrypt(JSON.stringify(routing)),
      id,
      key,
    ]);
  }
}
