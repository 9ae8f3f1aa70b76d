import { UserError } from "../../lib/errors.js";
import { checkFormat, JOURNAL_FORMAT, migrate } from "../migrations/migrate.js";
import type { MigrationContext } from "../migrations/upgrade.js";
import type { Sql } from "../sql/database.js";
import { type PostgresDatabase, SCHEMA } from "./database.js";

export const CHANGE_CHANNEL = "relay_changes";
/** BullMQ's tables. */
export const JOB_SCHEMA = "relay_jobs";

const FIRST_RUN = [
  "CREATE TABLE format (version INTEGER NOT NULL)",
  "INSERT INTO format VALUES (0)",
  // Earlier builds left only this table behind when they were started through PgBouncer.
  "CREATE TABLE IF NOT EXISTS keyv (key VARCHAR(255) PRIMARY KEY, value TEXT)",
  // A trigger notifies the other replicas in the same commit as the change, so a crash cannot lose
  // the notification.
  `CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN PERFORM pg_notify('${CHANGE_CHANNEL}', NEW.key); RETURN NULL; END $$`,
  `CREATE TRIGGER announce AFTER INSERT OR UPDATE ON keyv
    FOR EACH ROW WHEN (NEW.key LIKE 'workspace:%') EXECUTE FUNCTION announce()`,
  "CREATE UNLOGGED TABLE paces (name TEXT PRIMARY KEY, next_at DOUBLE PRECISION NOT NULL)",
];

/**
 * Creates the tables that configuration needs in a new database, and rejects a database from a
 * newer Relay.
 */
export function prepareSchema(database: PostgresDatabase): Promise<void> {
  return database.transaction(["schema"], async (sql) => {
    for (const schema of [SCHEMA, JOB_SCHEMA]) await ensureSchema(sql, schema);
    const tables = await sql.query(
      "SELECT 1 FROM pg_tables WHERE schemaname = ? AND tablename = 'format'",
      [SCHEMA],
    );
    if (tables.length === 0) for (const statement of FIRST_RUN) await sql.query(statement);
    await readFormat(sql);
  });
}

/** `CREATE SCHEMA IF NOT EXISTS` would need the CREATE right on the database in either case. */
async function ensureSchema(sql: Sql, name: string): Promise<void> {
  const [{ exists, mayUse, mayCreate } = {}] = await sql.query<Record<string, boolean | null>>(
    `SELECT oid IS NOT NULL AS "exists", has_schema_privilege(oid, 'USAGE') AS "mayUse",
        has_database_privilege(current_database(), 'CREATE') AS "mayCreate"
      FROM (SELECT (SELECT oid FROM pg_namespace WHERE nspname = ?)) found(oid)`,
    [name],
  );
  if (mayUse) return;
  if (exists || !mayCreate) {
    throw new UserError(
      `The role in DATABASE_URL may not ${exists ? "use" : "create"} the schema ${name}. Have the schemas ${SCHEMA} and ${JOB_SCHEMA} owned by it: CREATE SCHEMA ${name} AUTHORIZATION <role>.`,
    );
  }
  await sql.query(`CREATE SCHEMA ${name}`);
}

/** Migrates under a lock, so that when replicas start together, only the first does the work. */
export function upgradeSchema(
  database: PostgresDatabase,
  upgrade: MigrationContext,
): Promise<void> {
  return database.transaction(["schema"], async (sql) => {
    const format = await readFormat(sql);
    if (format === JOURNAL_FORMAT) return;
    await migrate(inDialect(sql), format, upgrade);
    await sql.query("UPDATE format SET version = ?", [JOURNAL_FORMAT]);
  });
}

async function readFormat(sql: Sql): Promise<number> {
  const [{ version = 0 } = {}] = await sql.query<{ version?: number }>(
    "SELECT version FROM format",
  );
  checkFormat(version, "The database");
  return version;
}

/**
 * Translates migrations, which are written for SQLite. The "C" collation makes ids sort byte by
 * byte, whatever the database's locale.
 */
function inDialect(sql: Sql): Sql {
  return {
    query: (statement, params) =>
      sql.query(
        statement
          .replace(" WITHOUT ROWID", "")
          .replace(/\bBLOB\b/g, "BYTEA")
          .replace(/\bTEXT\b/g, 'TEXT COLLATE "C"'),
        params,
      ),
  };
}
