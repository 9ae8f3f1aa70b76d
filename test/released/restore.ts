import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import sqlite3 from "sqlite3";
import type { Installation } from "../support/harness.js";
import { ENCRYPTION_KEY } from "./setting.js";

export const RELEASES = ["c0e87f3", "2b846df"] as const;
export type Release = (typeof RELEASES)[number];
export type Restore = (relay: Installation, release: Release) => unknown;

/** Large fixtures are stored with gzip. */
export function fixture(release: Release, name: string): string {
  const file = new URL(`${release}/${name}`, import.meta.url);
  return String(
    existsSync(file) ? readFileSync(file) : gunzipSync(readFileSync(new URL(`${file}.gz`))),
  );
}

export async function restoreSqlite(relay: Installation, release: Release): Promise<void> {
  const data = join(relay.folder, "data");
  mkdirSync(data);
  writeFileSync(join(data, "encryption.key"), `${ENCRYPTION_KEY}\n`);
  const database = new sqlite3.Database(join(data, "relay.sqlite"));
  await promisify(database.exec.bind(database))(fixture(release, "sqlite.sql"));
  await promisify(database.close.bind(database))();
}

export function restorePostgres(relay: Installation, release: Release, url: string): void {
  execFileSync(
    "psql",
    ["--no-psqlrc", "--single-transaction", "-v", "ON_ERROR_STOP=1", "-f-", url],
    {
      input: fixture(release, "postgres.sql") + fixture(release, "postgres-jobs.sql"),
    },
  );
  relay.env = { ...relay.env, DATABASE_URL: url, RELAY_ENCRYPTION_KEY: ENCRYPTION_KEY };
}
