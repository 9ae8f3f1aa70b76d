// Writes a release's fixtures. README.md has the command.
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import pg from "pg";
import { SqliteConnection } from "../../src/storage/sqlite/connection.js";
import { apiClient } from "../support/api.js";
import { startDiscord } from "../support/discord/index.js";
import { Installation, ROOMY } from "../support/harness.js";
import { startPostgres } from "../support/postgres.js";
import { prepareBusyGuild, sendBurst } from "./crash.js";
import { liveThroughHistory } from "./history.js";
import { ADMIN_KEY, ENCRYPTION_KEY, settingsFor } from "./setting.js";
import { survey, surveyConfiguration } from "./survey.js";

const [program, folder] = process.argv.slice(2, 4).map((path) => resolve(path));
const endsInCrash = process.argv.includes("--crash");
if (!program || !folder) throw new Error("Name the release's relay.js, and a folder to write to.");
const command = [process.execPath, program];
const clock = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => /^(LD_PRELOAD|FAKETIME)/.test(name)),
);
const atExit = (cleanUp: () => unknown) => void process.once("exit", cleanUp);
const output = (tool: string, ...args: string[]) =>
  execFileSync(tool, args, { encoding: "utf8", maxBuffer: 2 ** 26 });
const write = (name: string, data: string | Buffer) => writeFileSync(join(folder, name), data);

async function record(DATABASE_URL?: string) {
  const discord = await startDiscord(ROOMY);
  const env = { ...settingsFor(discord), RELAY_ENCRYPTION_KEY: ENCRYPTION_KEY, DATABASE_URL };
  const relay = await new Installation(env, atExit).start([], { command, env: clock });
  const key = await liveThroughHistory(discord, relay.url);
  const shown = {
    guild: await survey(apiClient(`${relay.url}/api`, key)),
    local: await survey(apiClient(`${relay.url}/api`, ADMIN_KEY)),
  };
  const file = join(relay.folder, "data/relay.sqlite");
  if (!endsInCrash) return relay.program.stop().then(() => ({ key, shown, file, busy: undefined }));

  const busyKey = await prepareBusyGuild(discord, relay.url);
  const busyShown = await surveyConfiguration(apiClient(`${relay.url}/api`, busyKey));
  await killUnderLoad(relay, await connect(DATABASE_URL, file));
  return { key, shown, file, busy: { key: busyKey, shown: busyShown, crashedAt: Date.now() } };
}

type HasRows = (table: string) => Promise<boolean>;

async function connect(url: string | undefined, file: string): Promise<HasRows> {
  if (url) {
    const pool = new pg.Pool({ connectionString: url });
    return async (table) =>
      (await pool.query(`SELECT 1 FROM relay.${table} LIMIT 1`)).rowCount === 1;
  }
  const connection = await SqliteConnection.open(file);
  return async (table) => (await connection.query(`SELECT 1 FROM ${table} LIMIT 1`)).length === 1;
}

/** Parked points exist only between two writes of a board, so the kill has to wait for that moment. */
async function killUnderLoad(relay: Installation, hasRows: HasRows): Promise<void> {
  sendBurst(relay.url).catch(() => {});
  const deadline = performance.now() + 8000;
  while (performance.now() < deadline && !(await hasRows("parked_points")));
  await relay.program.stop("SIGKILL");
  // The release never writes seen_log to PostgreSQL.
  const tables = ["parked_points", "memory_log", ...(relay.env.DATABASE_URL ? [] : ["seen_log"])];
  for (const table of tables)
    if (!(await hasRows(table))) throw new Error(`The kill left ${table} empty. Record again.`);
}

function dumpSqlite(file: string): string {
  const version = output("sqlite3", file, "PRAGMA user_version").trim();
  const dump = output("sqlite3", file, ".dump");
  return `PRAGMA journal_mode = WAL;\nPRAGMA user_version = ${version};\n${dump}`;
}

/** Without comments, and without the \restrict lines that an older psql does not know. */
function dumpPostgres(url: string, schema: string): string {
  return output("pg_dump", "--no-owner", "--no-privileges", `--schema=${schema}`, url)
    .replace(/^(--|\\(un)?restrict).*\n/gm, "")
    .replace(/\n{3,}/g, "\n\n")
    .trimStart();
}

const postgres = await startPostgres();
atExit(postgres.remove);
const databaseUrl = postgres.createDatabase();
const onSqlite = await record();
const onPostgres = await record(databaseUrl);
deepStrictEqual(onPostgres.shown, onSqlite.shown);

mkdirSync(folder, { recursive: true });
const dumps = { sqlite: dumpSqlite(onSqlite.file), postgres: dumpPostgres(databaseUrl, "relay") };
for (const [store, dump] of Object.entries(dumps)) {
  if (endsInCrash) write(`${store}.sql.gz`, gzipSync(dump));
  else write(`${store}.sql`, dump);
}
// Nearly all of it is the text of BullMQ's functions.
write("postgres-jobs.sql.gz", gzipSync(dumpPostgres(databaseUrl, "relay_jobs")));
write("api-keys.json", JSON.stringify({ sqlite: onSqlite.key, postgres: onPostgres.key }, null, 2));
write("shown.json", JSON.stringify(onSqlite.shown, null, 2));
if (endsInCrash)
  write(
    "crash.json",
    JSON.stringify({ sqlite: onSqlite.busy, postgres: onPostgres.busy }, null, 2),
  );
process.exit();
