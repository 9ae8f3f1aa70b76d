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

/** Memories and standings are changed in bulk. Events' own headers may be packed, which needs no conversion. */
export async function upgradeToFormat4(sql: Sql): Promise<void> {
  for (const statement of SCHEMA) await sql.query(statement);
}
