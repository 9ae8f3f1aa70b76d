// Writes a release's fixtures. README.md has the command.
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { apiClient } from "../support/api.js";
import { startDiscord } from "../support/discord/index.js";
import { Installation, ROOMY } from "../support/harness.js";
import { startPostgres } from "../support/postgres.js";
import { liveThroughHistory } from "./history.js";
import { ADMIN_KEY, ENCRYPTION_KEY, settingsFor } from "./setting.js";
import { survey } from "./survey.js";

const [program, folder] = process.argv.slice(2).map((path) => resolve(path));
if (!program || !folder) throw new Error("Name the release's relay.js, and a folder to write to.");
const command = [process.execPath, program];
const clock = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => /^(LD_PRELOAD|FAKETIME)/.test(name)),
);
const atExit = (cleanUp: () => unknown) => void process.once("exit", cleanUp);
const output = (tool: string, ...args: string[]) => execFileSync(tool, args, { encoding: "utf8" });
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
  await relay.program.stop();
  return { key, shown, file: join(relay.folder, "data/relay.sqlite") };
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
write("sqlite.sql", dumpSqlite(onSqlite.file));
write("postgres.sql", dumpPostgres(databaseUrl, "relay"));
// Nearly all of it is the text of BullMQ's functions.
write("postgres-jobs.sql.gz", gzipSync(dumpPostgres(databaseUrl, "relay_jobs")));
write("api-keys.json", JSON.stringify({ sqlite: onSqlite.key, postgres: onPostgres.key }, null, 2));
write("shown.json", JSON.stringify(onSqlite.shown, null, 2));
process.exit();
