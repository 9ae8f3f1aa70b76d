import { chunksOf } from "../scheduling/chunks.js";
import { inTurn } from "../scheduling/main-thread.js";
import { ROWS_PER_WRITE } from "./drain.js";
import { INSTALLATION, type Journal } from "./journal.js";

/** Moves all that the `SeenLog` has now into the table. It may be cut off, or run twice at once. */
export async function foldSeenIds(journal: Journal): Promise<void> {
  const { entryIds, keys, at } = await journal.reportsOf(INSTALLATION).seenLog.all();
  await inTurn(INSTALLATION, () => keys.sort());
  for (const some of chunksOf(keys, ROWS_PER_WRITE, () => 1))
    await journal.write(INSTALLATION, [], ({ seen }) => seen.add(some, at));
  for (const some of chunksOf(entryIds, ROWS_PER_WRITE, () => 1))
    await journal.write(INSTALLATION, [], ({ seenLog }) => seenLog.remove(some));
}
