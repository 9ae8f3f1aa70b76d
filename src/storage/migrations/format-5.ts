import type { Sql } from "../sql/database.js";

/**
 * Adds a log table for seen delivery ids. A persisted batch for Discord may now lack its body.
 * Neither change needs a conversion.
 */
export async function upgradeToFormat5(sql: Sql): Promise<void> {
  await sql.query(
    "CREATE TABLE seen_log (id TEXT PRIMARY KEY, at BIGINT NOT NULL, keys TEXT NOT NULL)",
  );
}
