import { chunksOf } from "../lib/chunks.js";
import { MB } from "../lib/size.js";
import type { FileContent } from "../model/events/file.js";
import type { Journal } from "./journal.js";
import { piecesOf } from "./tables/files.js";

const BYTES_PER_WRITE = MB;

/**
 * Stores the contents of a request's files in small writes, and then calls `record`, whose commit
 * attaches the files to an event. All workspaces share that commit, so writing up to 25 MB in it
 * would delay everybody's events.
 */
export async function withStoredPieces<Result>(
  journal: Journal,
  workspaceId: string,
  contents: readonly FileContent[],
  record: () => Promise<Result>,
): Promise<Result> {
  if (contents.length === 0) return record();
  try {
    const pieces = contents.flatMap(piecesOf);
    for (const some of chunksOf(pieces, BYTES_PER_WRITE, ({ bytes }) => bytes.length)) {
      await journal.write(workspaceId, [], ({ files }, now) =>
        files.storePieces(workspaceId, some, journal.cipher, now),
      );
    }
    return await record();
  } finally {
    // A request that failed or was a duplicate attached nothing. The workspace's lock waits for a
    // commit whose outcome is unknown. If this write fails too, the pruner removes the pieces.
    const ids = contents.map(({ id }) => id);
    await journal
      .write(workspaceId, [workspaceId], ({ files }) => files.removeUnattached(workspaceId, ids))
      .catch(() => {});
  }
}
