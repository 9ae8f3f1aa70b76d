import type { Sql } from "../sql/database.js";

/** Delivery ids may be in a log, and a parcel for Discord may be without its body. Neither needs a conversion. */
export async function upgradeToFormat5(sql: Sql): Promise<void> {
  await sql.query(
    "CREATE TABLE seen_log (id TEXT PRIMARY KEY, at BIGINT NOT NULL, keys TEXT NOT NULL)",
  );
}
