import type { Catalog } from "../config/resources/catalog.js";
import { isUnused } from "../config/resources/tenancy.js";
import { UserError } from "../lib/errors.js";
import type { Journal } from "../storage/journal.js";
import { purge } from "../storage/retention/purge.js";
import type { Logins } from "./logins.js";

export interface RemovalParts {
  catalog: Catalog;
  journal: Journal;
  logins: Logins;
}

/**
 * Deletes a workspace's configuration, logins, events and deliveries. If it is interrupted, it can
 * safely be run again.
 */
export async function removeWorkspace(
  { catalog, journal, logins }: RemovalParts,
  id: string,
): Promise<void> {
  const workspace = catalog.workspace(id);
  const { bytes, sparedUntil } = await journal.of(id).usage.of(id);
  if (isUnused(workspace) && bytes === 0 && !sparedUntil) {
    throw new UserError(
      `There is no workspace ${id}. "relay workspace list" shows them.`,
      "NOT_FOUND",
    );
  }
  // Delete the configuration first, so that the sources stop accepting events.
  await catalog.change(id, (draft) => draft.clear());
  await logins.endAll(id);
  await purge(
    journal,
    id,
    workspace.sources.map((source) => source.id),
  );
}
