import { barePath } from "../../engine/matching/paths.js";
import type { Board } from "../../model/config/board.js";
import { PLAYER_FIELDS } from "../../model/config/condition.js";
import type { Workspace } from "../../model/config/workspace.js";
import { PROVIDERS } from "../../providers/registry.js";
import type { Journal } from "../../storage/journal.js";
import { STANDING_BYTES } from "../../storage/tables/boards.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import { EVERY_SOURCE, type HiddenPlayer } from "../../storage/tables/players/hidden-players.js";
import type { Tables } from "../../storage/tables/tables.js";
import { waitingFinalsIn } from "./publish.js";

export type KnownPlayer = Omit<HiddenPlayer, "sourceId">;

/** The keys under which a board would rank the player. A board per weapon has no key of a name. */
function keysOf(
  { playerId, knownAs }: KnownPlayer,
  board: Pick<Board, "per"> | undefined,
): string[] {
  return [
    playerId,
    ...(knownAs.alias ? [knownAs.alias] : []),
    ...(ranksNames(board) ? knownAs.names : []),
  ];
}

function ranksNames(board: Pick<Board, "per"> | undefined): boolean {
  const namePaths = PROVIDERS.flatMap(({ participants = [] }) =>
    participants.map(({ name }) => name),
  );
  return board?.per !== undefined && [...namePaths, ...PLAYER_FIELDS].includes(barePath(board.per));
}

/** The keys of the standings that the board must not show. They are still counted, for an unhide. */
export async function hiddenKeysOf(
  { hiddenPlayers, players }: Tables,
  workspace: Workspace,
  board: Board,
): Promise<Set<string>> {
  const onlySource =
    board.sourceId ?? workspace.filters.find(({ id }) => id === board.filterId)?.sourceId;
  const hidden = (await hiddenPlayers.all(workspace.id)).filter(({ sourceId }) =>
    [EVERY_SOURCE, onlySource ?? sourceId].includes(sourceId),
  );
  // The directory also knows the names that a player has taken since being hidden.
  const ids = ranksNames(board) ? hidden.map(({ playerId }) => playerId) : [];
  const laterNames = (await players.load(workspace.id, ids)).flatMap(({ names }) => names);
  return new Set([...hidden.flatMap((player) => keysOf(player, board)), ...laterNames]);
}

/** Removes a player's standings from every board, including deleted boards that an undo could restore. */
export async function eraseFromBoards(
  journal: Journal,
  workspace: Workspace,
  player: KnownPlayer,
): Promise<void> {
  for (const { id } of await journal.of(workspace.id).boards.all(workspace.id)) {
    const keys = keysOf(
      player,
      workspace.boards.find((board) => board.id === id),
    );
    await journal.write(workspace.id, [id, liveLock(workspace.id)], async (tables) => {
      const { boards, usage, liveMessages } = tables;
      const { state } = (await boards.find(id)) ?? {};
      if (!state) return;
      for (const live of await waitingFinalsIn(tables, workspace.id, state.finalKeys ?? [])) {
        const ranked = "body" in live.content ? live.content.standingKeys : [];
        if (ranked?.some((key) => keys.includes(key))) await liveMessages.remove(live);
      }
      const removed = await boards.removeKeys(state.round, keys);
      await usage.add([[workspace.id, -STANDING_BYTES * removed]]);
      await boards.save(workspace.id, id, {
        ...state,
        size: state.size - removed,
        erasures: (state.erasures ?? 0) + 1,
      });
    });
  }
  await skipEditGap(journal, workspace.id);
}

/** Lets the next change to each board be shown at once, without the usual gap between edits. */
export function skipEditGap(journal: Journal, workspaceId: string): Promise<void> {
  return journal.write(workspaceId, [liveLock(workspaceId)], async ({ boards, liveMessages }) => {
    const keys = (await boards.all(workspaceId)).flatMap(({ state }) => state?.messageKey ?? []);
    for (const live of await liveMessages.withKeys(workspaceId, keys))
      await liveMessages.save({ ...live, updatedAt: 0 });
  });
}
