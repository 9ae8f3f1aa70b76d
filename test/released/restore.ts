import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import sqlite3 from "sqlite3";
import type { Installation } from "../support/harness.js";
import { ENCRYPTION_KEY } from "./setting.js";

export function fixture(name: string): string {
  const bytes = readFileSync(new URL(`c0e87f3/${name}`, import.meta.url));
  return String(name.endsWith(".gz") ? gunzipSync(bytes) : bytes);
}

export async function restoreSqlite(relay: Installation): Promise<void> {
  const data = join(relay.folder, "data");
  mkdirSync(data);
  writeFileSync(join(data, "encryption.key"), `${ENCRYPTION_KEY}\n`);
  const database = new sqlite3.Database(join(data, "relay.sqlite"));
  await promisify(database.exec.bind(database))(fixture("sqlite.sql"));
  await promisify(database.close.bind(database))();
}

export function restorePostgres(relay: Installation, url: string): void {
  execFileSync(
    "psql",
    ["--no-psqlrc", "--single-transaction", "-v", "ON_ERROR_STOP=1", "-f-", url],
    {
      input: fixture("postgres.sql") + fixture("postgres-jobs.sql.gz"),
    },
  );
  relay.env = { ...relay.env, DATABASE_URL: url, RELAY_ENCRYPTION_KEY: ENCRYPTION_KEY };
}
