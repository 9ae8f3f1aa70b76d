import type { BoardCounter } from "../features/boards/counter.js";
import type { PlayerIndexer } from "../features/players/indexer.js";
import type { EventReaders } from "../ingest/quota.js";
import type { Directory } from "../model/config/workspace.js";

/** Combines the boards and the player directory, which both need an event until they have read it. */
export function eventReadersOf(
  directory: Directory,
  boards: BoardCounter,
  players: PlayerIndexer,
): EventReaders {
  return {
    async uncounted(workspaceId) {
      const isUnread = await players.unread(directory.workspace(workspaceId));
      const isUncounted = await boards.uncounted(workspaceId);
      return async (event) => isUnread(event) || isUncounted(event);
    },
    async advance(workspaceId) {
      const hasRead = (await players.step(directory.workspace(workspaceId))) !== "idle";
      return (await boards.advance(workspaceId)) || hasRead;
    },
    deleteUnusedStandings: (workspaceId) => boards.deleteUnusedStandings(workspaceId),
  };
}
