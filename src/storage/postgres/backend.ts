import KeyvPostgres from "@keyv/postgres";
import { codeOf, messageOf, UserError } from "../../model/errors.js";
import type { Backend } from "../backend.js";
import { Turns } from "../turns.js";
import { PostgresDatabase, SCHEMA } from "./database.js";
import { prepareSchema } from "./schema.js";
import { PostgresSharing } from "./sharing.js";

const CONNECTIONS = 10;
const LOCK_CONNECTIONS = 4;

export async function openPostgres(url: string): Promise<Backend> {
  const database = new PostgresDatabase(url, CONNECTIONS);
  try {
    await prepareSchema(database);
  } catch (error) {
    await database.close();
    if (error instanceof UserError) throw error;
    throw new UserError(
      `Cannot use the database in DATABASE_URL (${codeOf(error)?.startsWith("E") ? codeOf(error) : messageOf(error)}). Check that it runs, and the URL.`,
    );
  }

  // Work under a lock needs connections too. From one pool, lock holders could take them all.
  const lockHolder = new PostgresDatabase(url, LOCK_CONNECTIONS);
  const turns = new Turns();
  const sharing = new PostgresSharing(url, database);

  /** Its own pool has no error listener, so a restart of the database would end the process. */
  class PooledKeyv extends KeyvPostgres {
    override async connect(): ReturnType<KeyvPostgres["connect"]> {
      return async (sql, values) => (await database.pool.query(sql, values)).rows;
    }
  }

  return {
    database,
    sharing,
    keyvStore: new PooledKeyv({ schema: SCHEMA, iterationLimit: 200 }),
    locks: {
      take: (key, work) => turns.take(key, () => lockHolder.transaction([`keyv ${key}`], work)),
    },
    async diagnose() {
      const [row] = await database.query<{ server_version: string }>("SHOW server_version");
      return `PostgreSQL ${row?.server_version} answers`;
    },
    async close() {
      sharing.close();
      await Promise.all([database.close(), lockHolder.close()]);
    },
  };
}
