import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";
import type { Journal, Tables } from "./journal.js";
import { distinctIn } from "./stretches.js";

const ROWS_PER_WRITE = 1000;

/** Deletes all that the journal has of a workspace. Its counts and cooldowns are hashes, and expire. */
export async function purge(
  journal: Journal,
  workspaceId: string,
  sourceIds: readonly string[],
): Promise<void> {
  const { sql } = journal.reportsOf(workspaceId);
  const heard = await distinctIn(
    sql,
    "events",
    "source_id",
    ["workspace = ?", [workspaceId]],
    100_000,
  );
  // Imported history is remembered under the workspace's own id.
  for (const sourceId of new Set([...sourceIds, ...heard, workspaceId])) {
    let forgotten = ROWS_PER_WRITE;
    while (forgotten === ROWS_PER_WRITE) {
      forgotten = await journal.write(workspaceId, [], ({ seen }) =>
        seen.forget(sourceId, "", ROWS_PER_WRITE),
      );
    }
  }
  await journal.write(workspaceId, [workspaceId], async ({ heartbeats }) => {
    for (const sourceId of sourceIds) await heartbeats.remove(sourceId);
  });
  const drain = async (removeSome: (tables: Tables) => Promise<number>): Promise<void> => {
    while ((await journal.write(workspaceId, [workspaceId], removeSome)) === ROWS_PER_WRITE);
  };
  while (
    await journal.write(workspaceId, [workspaceId], ({ memoryLog }) =>
      memoryLog.foldSome(workspaceId),
    )
  );
  await drain(
    async ({ memories }) =>
      (await memories.remove(await memories.keysOf(workspaceId, ROWS_PER_WRITE))).length,
  );
  for (const { state } of await journal.of(workspaceId).boards.all(workspaceId)) {
    for (const round of state ? [state.round, ...state.spent] : [])
      await drain(({ boards }) => boards.removeStandings(round, ROWS_PER_WRITE));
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
