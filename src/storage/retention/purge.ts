import type { Journal } from "../journal.js";
import { deleteRows } from "../small-writes.js";
import { distinctIn } from "../sql/paging.js";
import type { WorkspaceRefs } from "../sql/table-declaration.js";
import { TABLE_DECLARATIONS } from "../tables/tables.js";
import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";

/**
 * Deletes a workspace's data from the journal. Its counts and cooldowns have hashed keys and cannot
 * be found, so they are left to expire.
 */
export async function purge(
  journal: Journal,
  workspaceId: string,
  sourceIds: readonly string[],
): Promise<void> {
  const { sql, boards } = journal.reportsOf(workspaceId);
  const pastSources = await distinctIn(sql, "events", "source_id", [
    "workspace = ?",
    [workspaceId],
  ]);
  const owner: WorkspaceRefs = {
    workspaceId,
    sourceIds: [...new Set([...sourceIds, ...pastSources])],
    rounds: (await boards.all(workspaceId)).flatMap(({ state }) =>
      state ? [state.round, ...state.spent] : [],
    ),
  };
  const deleteOwned = async (tables: typeof TABLE_DECLARATIONS): Promise<void> => {
    for (const table of tables)
      for (const rows of table.ownedBy?.(owner) ?? [])
        await deleteRows(journal, workspaceId, table, rows);
  };

  // If the purge is interrupted, the next run needs the events to find the sources, and the usage
  // row to know that something is left. So those two are deleted last.
  await deleteOwned(TABLE_DECLARATIONS.filter(({ name }) => name !== "usage"));
  const removal = { workspaceId, after: "", before: AFTER_EVERY_ID };
  for await (const _ of removeEvents(journal, { ...removal, heldBy: ["FALSE", []] }));
  await deleteOwned(TABLE_DECLARATIONS);
}
