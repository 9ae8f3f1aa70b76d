import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { UserError } from "../lib/errors.js";
import { plural } from "../lib/text.js";
import { LOCAL_WORKSPACE } from "../model/config/workspace.js";
import type { Settings } from "../settings/settings.js";
import { DataFolder } from "../storage/backend/data-folder.js";
import { copyJournal } from "../storage/copy-journal.js";
import { INSTALLATION } from "../storage/journal.js";
import { reencrypting } from "../storage/reencrypt.js";
import { countRows } from "../storage/sql/database.js";
import { openStorage, type Storage } from "../storage/storage.js";

/** Copies the SQLite installation into PostgreSQL. The data folder is left as it was. */
export async function migrate(settings: Settings): Promise<string> {
  const { DATA_DIR, DATABASE_URL, RELAY_ENCRYPTION_KEY } = settings;
  if (!DATABASE_URL) throw new UserError("Set DATABASE_URL to the PostgreSQL database to move to.");
  const folder = new DataFolder(DATA_DIR);
  if (!existsSync(folder.databaseFile))
    throw new UserError(`There is no Relay data in ${folder.path}. Set DATA_DIR.`);

  // Open the folder as its owner, which locks it, so that the old relay cannot accept events that
  // the copy would miss.
  const from = await openStorage(
    {
      DATA_DIR,
      WORKSPACE_QUOTA: settings.WORKSPACE_QUOTA,
      RELAY_ENCRYPTION_KEY: folder.readKey("encryption") ?? RELAY_ENCRYPTION_KEY,
    },
    "owner",
  );
  try {
    const to = await openStorage(settings, "owner", from.adminKey);
    return await copy(from, to).finally(to.close);
  } finally {
    await from.close();
  }
}

async function copy(from: Storage, to: Storage): Promise<string> {
  const workspaces = await from.workspaces.all();
  // Two kinds of workspace do not make the target count as in use: the demo of a relay that was
  // merely started there, and copies left by an interrupted migration.
  const isInUse = (await to.workspaces.all()).some(
    (target) =>
      !(target.id === LOCAL_WORKSPACE && target.revision === 1) &&
      !workspaces.some((source) => isDeepStrictEqual(source, target)),
  );
  if (
    isInUse ||
    (await countRows(to.database.reader(INSTALLATION, "report"), "events", "TRUE", [])) > 0
  ) {
    throw new UserError("The PostgreSQL database holds Relay data already. Give an empty one.");
  }
  for (const workspace of workspaces)
    await to.workspaces.update(workspace.id, async () => workspace);
  await to.database.transaction([], (sql) =>
    copyJournal(from.database, sql, reencrypting(from.journal.cipher, to.journal.cipher)),
  );

  const events = plural(
    await countRows(to.database.reader(INSTALLATION, "report"), "events", "TRUE", []),
    "event",
  );
  const pending = await countRows(
    to.database.reader(INSTALLATION, "report"),
    "deliveries",
    "status = 'pending'",
    [],
  );
  return [
    `Moved ${plural(workspaces.length, "workspace")}, ${events} and ${plural(pending, "pending delivery", "pending deliveries")}.`,
    "From now on, start Relay only with this DATABASE_URL and RELAY_ENCRYPTION_KEY.",
    ...(to.adminKey === from.adminKey
      ? []
      : [
          "That database has an operator's key of its own. To keep the old one, set RELAY_ADMIN_KEY.",
        ]),
  ].join("\n");
}
