import { openCatalog } from "../app/open-catalog.js";
import { MANAGED_BY_FILE } from "../config/resources/namespaces/reconcile.js";
import { isUnused, type Tenancy } from "../config/resources/tenancy.js";
import { sumOf } from "../lib/chunks.js";
import { parseInput } from "../lib/errors.js";
import { formatSize } from "../lib/size.js";
import { workspaceIdSchema } from "../model/config/workspace.js";
import type { Settings } from "../settings/settings.js";
import { countRows } from "../storage/sql/database.js";
import { Logins } from "../workspace/logins.js";
import { removeWorkspace } from "../workspace/remove-workspace.js";
import { callApi } from "./api-client.js";
import { claimStorage, withInstallation } from "./installation.js";

const HEADING = [
  "WORKSPACE",
  "STATE",
  "SOURCES",
  "FILTERS",
  "EVENTS",
  "PENDING",
  "FAILED",
  "STORED",
];

/** A table of what each workspace holds. */
export function listWorkspaces(settings: Settings): Promise<string> {
  return withInstallation(settings, async ({ tenancy, storage: { journal } }) => {
    const rows: string[][] = [];
    for (const workspace of tenancy.workspaces().sort((a, b) => a.id.localeCompare(b.id))) {
      const { id, sources, filters } = workspace;
      const tables = journal.reportsOf(id);
      const events = await countRows(tables.sql, "events", "workspace = ?", [id]);
      if (events === 0 && isUnused(workspace)) continue;
      const queues = await tables.queues.statuses(id);
      const { bytes, sparedUntil } = await tables.usage.of(id);
      const counts = [
        sources.length,
        filters.length,
        events,
        sumOf(queues, (it) => it.pending),
        sumOf(queues, (it) => it.failed),
      ];
      const stored = `${formatSize(bytes)} of ${formatSize(settings.WORKSPACE_QUOTA)}${sparedUntil && ", and more from before the upgrade"}`;
      rows.push([id, stateOf(tenancy, id), ...counts.map(String), stored]);
    }
    return rows.length > 0 ? table([HEADING, ...rows]) : "There is no workspace.";
  });
}

/** Removes a workspace: through the running relay if there is one, and else directly in storage. */
export async function remove(settings: Settings, id: string): Promise<string> {
  parseInput(workspaceIdSchema, id);
  // Read before claiming the storage. If there is no installation here, reading reports that,
  // whereas claiming would create an empty one.
  const { declared } = await withInstallation(settings, async ({ catalog }) => ({
    declared: catalog
      .workspace(id)
      .sources.some((source) => source.declared?.owner === MANAGED_BY_FILE),
  }));
  const storage = await claimStorage(settings);
  if (!storage)
    await callApi(
      { ...settings, RELAY_API_KEY: undefined },
      { workspace: id },
      "",
      undefined,
      "DELETE",
    );
  else {
    try {
      const parts = {
        catalog: await openCatalog(storage, settings),
        journal: storage.journal,
        logins: new Logins(storage.shortLived),
      };
      await removeWorkspace(parts, id);
    } finally {
      await storage.close();
    }
  }
  const comesBack = declared
    ? " The file given to --config will set it up again, unless you stop passing that file."
    : "";
  return `Removed the workspace ${id}: its configuration, keys, logins, events and deliveries.${comesBack}`;
}

function stateOf(tenancy: Tenancy, id: string): string {
  if (!tenancy.isAllowed(id)) return "stopped: not in ALLOWED_GUILDS";
  const { leftAt } = tenancy.workspace(id);
  return leftAt ? `stopped: bot removed ${leftAt.slice(0, 10)}` : "running";
}

function table(rows: readonly string[][]): string {
  const widths = HEADING.map((_, column) =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0)),
  );
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
