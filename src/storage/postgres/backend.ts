import KeyvPostgres from "@keyv/postgres";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { codeOf, messageOf, UserError } from "../../lib/errors.js";
import type { Backend } from "../backend/backend.js";
import { PostgresDatabase, SCHEMA } from "./database.js";
import { prepareSchema, upgradeSchema } from "./schema.js";
import { PostgresSharing } from "./sharing.js";

// Brief for intake and lanes, so that a frozen replica or a silent network holds the others up briefly.
const BRISK = { connections: 8, each: 3, idleMs: 10 * SECOND, queryMs: 15 * SECOND };
// For migrations, reports, and edits, which may wait for Discord while they hold their lock.
const PATIENT = { connections: 6, each: 1, idleMs: MINUTE, queryMs: 2 * MINUTE };

export async function openPostgres(url: string): Promise<Backend> {
  const patient = new PostgresDatabase(url, PATIENT);
  try {
    await prepareSchema(patient);
  } catch (error) {
    await patient.close();
    if (error instanceof UserError) throw error;
    throw new UserError(
      `Cannot use the database in DATABASE_URL (${codeOf(error)?.startsWith("E") ? codeOf(error) : messageOf(error)}). Check that it runs, and the URL.`,
    );
  }

  const database = new PostgresDatabase(url, BRISK, patient);
  const turns = new KeyedMutex();
  const sharing = new PostgresSharing(url, database);

  /** Its own pool has no error listener, so a restart of the database would end the process. */
  class PooledKeyv extends KeyvPostgres {
    override async connect(): ReturnType<KeyvPostgres["connect"]> {
      return async (sql, values) => (await database.pool.query(sql, values)).rows;
    }
  }

  const keyvStore = new PooledKeyv({ schema: SCHEMA, iterationLimit: 200 });

  return {
    database,
    sharing,
    keyvStore,
    exclusively: (key, work) =>
      turns.run(key, () =>
        patient.transaction(
          [key],
          (sql) => work(Object.assign(Object.create(keyvStore), { query: sql.query.bind(sql) })),
          key,
        ),
      ),
    upgrade: (context) => upgradeSchema(patient, context),
    async diagnose() {
      const [row] = await database.query<{ server_version: string }>("SHOW server_version");
      return `PostgreSQL ${row?.server_version} answers`;
    },
    async close() {
      sharing.close();
      await Promise.all([database.close(), patient.close()]);
    },
  };
}
