import type { Sql } from "../sql/database.js";

const SCHEMA = [
  `CREATE TABLE memory_log (
    workspace TEXT NOT NULL,
    serial BIGINT NOT NULL,
    changes TEXT NOT NULL,
    PRIMARY KEY (workspace, serial)
  )`,
  `CREATE TABLE parked_points (
    round TEXT NOT NULL,
    place BIGINT NOT NULL,
    points TEXT NOT NULL,
    PRIMARY KEY (round, place)
  )`,
];

/**
 * Adds log tables for batching changes to provider state and standings. Events' header values may
 * now be packed, which needs no conversion.
 */
export async function upgradeToFormat4(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
