import { foldForSearch } from "../../engine/matching/case-fold.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { providerNamed } from "../../providers/registry.js";
import type { Tables } from "../../storage/tables/tables.js";
import { boardViewOf } from "../boards/view.js";

export interface NamedPlayer {
  id: string;
  name: string;
}

/** Finds players on the boards of some sources: by id anywhere in the standings, or by a name that is shown. */
export async function rankedPlayers(
  tables: Tables,
  workspace: Workspace,
  sources: readonly Pick<Source, "id" | "provider">[],
  wanted: NamedPlayer,
): Promise<NamedPlayer[]> {
  const isPlayerId = (key: string): boolean =>
    sources.some(({ provider }) => providerNamed(provider).players?.isId(key));
  const found: NamedPlayer[] = [];
  for (const board of workspace.boards) {
    const onlySource =
      board.sourceId ?? workspace.filters.find(({ id }) => id === board.filterId)?.sourceId;
    if (onlySource && !sources.some(({ id }) => id === onlySource)) continue;
    const { state } = (await tables.boards.find(board.id)) ?? {};
    const { standings: shown } = await boardViewOf(tables, workspace, board);
    const standings = [
      ...(state ? await tables.boards.standings(state.round, [wanted.id]) : []),
      ...shown.filter(({ name }) => foldForSearch(name) === foldForSearch(wanted.name)),
    ];
    for (const { key, name } of standings) if (isPlayerId(key)) found.push({ id: key, name });
  }
  return found;
}
