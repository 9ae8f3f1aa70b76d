import { ROWS_PER_WRITE, removeAll } from "./drain.js";
import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";
import type { Journal } from "./journal.js";
import { distinctIn } from "./stretches.js";

/** Deletes all that the journal has of a workspace. Its counts and cooldowns are hashes, and expire. */
export async function purge(
  journal: Journal,
  workspaceId: string,
  sourceIds: readonly string[],
): Promise<void> {
  const { sql } = journal.reportsOf(workspaceId);
  const heard = await distinctIn(sql, "events", "source_id", ["workspace = ?", [workspaceId]]);
  // Imported history is remembered under the workspace's own id.
  for (const sourceId of new Set([...sourceIds, ...heard, workspaceId]))
    await removeAll(journal, workspaceId, ({ seen }) => seen.forget(sourceId, "", ROWS_PER_WRITE));
  await journal.write(workspaceId, [workspaceId], async ({ heartbeats }) => {
    for (const sourceId of sourceIds) await heartbeats.remove(sourceId);
  });
  await removeAll(journal, workspaceId, async ({ memories }) => {
    const keys = await memories.keysOf(workspaceId, ROWS_PER_WRITE);
    await memories.forget(keys);
    return keys.length;
  });
  for (const { state } of await journal.of(workspaceId).boards.all(workspaceId)) {
    for (const round of state ? [state.round, ...state.spent] : [])
      await removeAll(journal, workspaceId, ({ boards }) =>
        boards.removeStandings(round, ROWS_PER_WRITE),
      );
  }
  for await (const _ of removeEvents(journal, {
    workspaceId,
    after: "",
    before: AFTER_EVERY_ID,
    heldBy: ["FALSE", []],
  }));
  await journal.write(workspaceId, [workspaceId], async ({ sql }) => {
    for (const table of [
      "lanes",
      "spans",
      "shared",
      "series",
      "refusals",
      "notices",
      "boards",
      "firings",
      "usage",
    ]) {
      await sql.query(`DELETE FROM ${table} WHERE workspace = ?`, [workspaceId]);
    }
  });
}
