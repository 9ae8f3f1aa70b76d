import { UserError } from "../../lib/errors.js";
import type { Sql } from "../sql/database.js";
import { createFormat1 } from "./format-1.js";
import { upgradeToFormat2 } from "./format-2.js";
import { upgradeToFormat3 } from "./format-3.js";
import { upgradeToFormat4 } from "./format-4.js";
import { upgradeToFormat5 } from "./format-5.js";
import { upgradeToFormat6 } from "./format-6.js";
import { upgradeToFormat7 } from "./format-7.js";
import { upgradeToFormat8 } from "./format-8.js";
import { upgradeToFormat9 } from "./format-9.js";
import type { MigrationContext } from "./upgrade.js";

/** Entry n takes the journal from format n to n + 1. A released entry never changes. */
const MIGRATIONS: readonly ((sql: Sql, upgrade: MigrationContext) => Promise<void>)[] = [
  createFormat1,
  upgradeToFormat2,
  upgradeToFormat3,
  upgradeToFormat4,
  upgradeToFormat5,
  upgradeToFormat6,
  upgradeToFormat7,
  upgradeToFormat8,
  upgradeToFormat9,
];

export const JOURNAL_FORMAT = MIGRATIONS.length;

export function checkFormat(found: number, what: string, supported = JOURNAL_FORMAT): void {
  if (found <= supported) return;
  throw new UserError(
    `${what} was written by a newer Relay (format ${found}; this one reads up to ${supported}). It was left untouched: upgrade Relay.`,
  );
}

export async function migrate(sql: Sql, from: number, upgrade: MigrationContext): Promise<void> {
  for (const migration of MIGRATIONS.slice(from)) await migration(sql, upgrade);
}
