import KeyvPostgres from "@keyv/postgres";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import type { Backend } from "../backend/backend.js";
import { connectionError, requireOwnSessions } from "./connection.js";
import { PostgresDatabase, SCHEMA } from "./database.js";
import { prepareSchema, upgradeSchema } from "./schema.js";
import { PostgresSharing } from "./sharing.js";

// For ingest and queues. The timeouts are short, so that a frozen replica or a dead network blocks
// the other replicas only briefly.
const FAST_POOL = { connections: 8, perTenant: 3, idleMs: 10 * SECOND, queryMs: 15 * SECOND };
// For migrations, reports, and configuration edits, which may wait for Discord while they hold
// their lock.
const SLOW_POOL = { connections: 6, perTenant: 1, idleMs: MINUTE, queryMs: 2 * MINUTE };

export async function openPostgres(url: string): Promise<Backend> {
  const slowDatabase = new PostgresDatabase(url, SLOW_POOL);
  try {
    await requireOwnSessions(url);
    await prepareSchema(slowDatabase);
  } catch (error) {
    await slowDatabase.close();
    throw connectionError(error);
  }

  const database = new PostgresDatabase(url, FAST_POOL, slowDatabase);
  const mutex = new KeyedMutex();
  const sharing = new PostgresSharing(url, database);

  /**
   * Keyv's adapter, on the journal's pool. The adapter's own pool has no error listener, so a
   * restart of the database would crash the process.
   */
  class PooledKeyv extends KeyvPostgres {
    override async connect(): ReturnType<KeyvPostgres["connect"]> {
      // The adapter starts with CREATE SCHEMA IF NOT EXISTS, which needs the CREATE right on the
      // database even if the schema exists. `prepareSchema` has already made what it needs.
      return async (sql, values) =>
        sql.startsWith("CREATE") ? [] : (await database.pool.query(sql, values)).rows;
    }
  }

  const keyvStore = new PooledKeyv({ schema: SCHEMA, iterationLimit: 200 });

  return {
    database,
    sharing,
    keyvStore,
    exclusively: (key, work) =>
      mutex.run(key, () =>
        slowDatabase.transaction(
          [key],
          (sql) => work(Object.assign(Object.create(keyvStore), { query: sql.query.bind(sql) })),
          key,
        ),
      ),
    alone: (locks, work) =>
      slowDatabase.transaction(locks, async (sql, now) => {
        await sharing.keepReplicasOut(sql);
        return work(sql, now);
      }),
    upgrade: (context) => upgradeSchema(slowDatabase, context),
    async diagnose() {
      const [row] = await database.query<{ server_version: string }>("SHOW server_version");
      return `PostgreSQL ${row?.server_version} answers`;
    },
    async close() {
      sharing.close();
      await Promise.all([database.close(), slowDatabase.close()]);
    },
  };
}
