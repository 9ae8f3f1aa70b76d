import type { Catalog } from "../config/resources/catalog.js";
import type { Edit } from "../config/resources/draft.js";
import { getById } from "../config/validation/kinds.js";
import { deleteAllRounds } from "../features/boards/standings.js";
import { boardsCounting } from "../features/boards/wipe.js";
import { UserError } from "../lib/errors.js";
import { clock } from "../lib/time/clock.js";
import type { Actor } from "../model/config/history.js";
import { type Source, seasonOf } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Journal } from "../storage/journal.js";
import type { IrreversibleActions } from "./irreversible-actions.js";

export interface WipeParts {
  catalog: Catalog;
  journal: Journal;
  irreversible: IrreversibleActions;
  change<Result>(edit: Edit<Result>): Promise<Result>;
  by: Actor;
}

export interface WipeRequest {
  sourceId: string;
  /** The season that the user was asked about. If it is over, the wipe is refused. */
  season: number;
  /** Also ends the boards that count other sources too. */
  endsSharedBoards: boolean;
}

/**
 * Begins a new season for a source. Streaks and stats go by the revision that this makes. The boards
 * are reset first, so that their final standings still count the events before it.
 */
export async function wipeSource(
  { catalog, journal, irreversible, change, by }: WipeParts,
  workspaceId: string,
  { sourceId, season, endsSharedBoards }: WipeRequest,
): Promise<void> {
  const sourceIn = (workspace: Workspace): Source => {
    const source = getById(workspace, "sources", sourceId);
    if (seasonOf(source) === season) return source;
    throw new UserError(`"${source.name}" has been wiped since I asked, so nothing was changed.`);
  };
  await catalog.refresh(workspaceId);
  const workspace = catalog.workspace(workspaceId);
  const source = sourceIn(workspace);
  await irreversible.record({
    by,
    descriptions: [`wiped the source "${source.name}"`],
    kinds: ["sources"],
  });
  await journal.write(workspaceId, [workspaceId], async ({ boards }, now) => {
    const { own, shared } = boardsCounting(workspace, source);
    for (const board of [...own, ...(endsSharedBoards ? shared : [])])
      await boards.noteReset(workspaceId, board.id, now);
  });
  // An undo would bring a deleted board back with totals from before the wipe.
  for (const stored of await journal.of(workspaceId).boards.all(workspaceId))
    if (!workspace.boards.some(({ id }) => id === stored.id))
      await deleteAllRounds(journal, stored);
  await change((draft) => {
    const wipe = { at: clock.now(), revision: draft.workspace.revision + 1 };
    draft.amend("sources", sourceIn(draft.workspace).id, (current) => ({ ...current, wipe }));
  });
}
