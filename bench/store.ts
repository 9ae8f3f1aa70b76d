import { randomBytes } from "node:crypto";
import { cp, open, readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import pg from "pg";
import { startPostgres } from "../test/support/postgres.js";
import { scratchFolder } from "./scratch.js";

/** Where one installation keeps its data. */
export interface Store {
  /** The relay's working folder. */
  folder: string;
  settings: Record<string, string>;
  bytes(): Promise<number>;
  /** Only while no relay uses it. The copy is on disk, so writing it back slows no measurement. */
  copy(): Promise<Store>;
  remove(): Promise<void>;
}

export const STORES = { sqlite: sqliteStore, postgres: postgresStore };
export type StoreName = keyof typeof STORES;

const removeFolder = (folder: string) => rm(folder, { recursive: true, force: true });

async function filesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries.filter((it) => it.isFile()).map((it) => join(it.parentPath, it.name));
}

async function sqliteStore(): Promise<Store> {
  const folder = scratchFolder();
  const data = join(folder, "data");
  return {
    folder,
    settings: { DATA_DIR: data },
    async bytes() {
      const files = await Promise.all((await filesIn(data)).map((file) => stat(file)));
      return files.reduce((sum, { size }) => sum + size, 0);
    },
    async copy() {
      const copy = await sqliteStore();
      await cp(data, join(copy.folder, "data"), { recursive: true });
      for (const file of await filesIn(copy.folder)) {
        const handle = await open(file, "r+");
        await handle.sync().finally(() => handle.close());
      }
      return copy;
    },
    remove: () => removeFolder(folder),
  };
}

let serverUrl: Promise<string> | undefined;

/** One PostgreSQL serves the whole run. */
function postgresServer(): Promise<string> {
  serverUrl ??= startPostgres().then((postgres) => {
    process.once("exit", postgres.remove);
    return postgres.createDatabase();
  });
  return serverUrl;
}

async function query(sql: string): Promise<Record<string, string>[]> {
  const client = new pg.Client(await postgresServer());
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

async function postgresStore(template = "template1"): Promise<Store> {
  const folder = scratchFolder();
  const name = `bench_${randomBytes(6).toString("hex")}`;
  await query(`CREATE DATABASE ${name} TEMPLATE ${template} STRATEGY FILE_COPY`);
  return {
    folder,
    settings: { DATABASE_URL: new URL(name, await postgresServer()).href },
    bytes: async () => Number((await query(`SELECT pg_database_size('${name}') AS size`))[0]?.size),
    copy: () => postgresStore(name),
    async remove() {
      await query(`DROP DATABASE ${name} WITH (FORCE)`);
      await removeFolder(folder);
    },
  };
}
