import KeyvSqlite from "@keyv/sqlite";
import type { Database, SqlValue } from "../sql/database.js";

/**
 * Keyv's SQLite adapter, with its statements sent through the journal's connections. On a
 * connection of its own it would run automatic checkpoints, which are unsafe beside the journal's
 * commits (see `Checkpointer`).
 */
export async function openKeyvStore(database: Database): Promise<KeyvSqlite> {
  // The adapter always opens a connection, so it gets an in-memory database that is closed at once.
  const store = new KeyvSqlite({ uri: "sqlite://:memory:" });
  await store.disconnect();

  store.query = (statement, ...given) => {
    // The adapter passes parameters as separate arguments, or as one array.
    const params = given.flat() as SqlValue[];
    return statement.startsWith("SELECT")
      ? database.query(statement, params)
      : database.transaction([], (sql) => sql.query(statement, params));
  };

  const tables = await database.query("SELECT 1 FROM sqlite_master WHERE name = 'keyv'");
  if (tables.length === 0)
    await store.query("CREATE TABLE IF NOT EXISTS keyv(key VARCHAR(255) PRIMARY KEY, value TEXT)");
  return store;
}
