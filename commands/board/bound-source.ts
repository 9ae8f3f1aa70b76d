import { referrersOf } from "../../src/config/resources/referrers.js";
import { getById } from "../../src/config/validation/kinds.js";
import type { Board } from "../../src/model/config/board.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";

/** The source that all of the filter's bindings are limited to, if there is one. */
export function boundSourceOf(workspace: Workspace, filter: Filter): string | undefined {
  const [first, ...others] = new Set(
    referrersOf(workspace, "routes", filter.id).map(({ sourceId }) => sourceId),
  );
  return others.length === 0 && !filter.sourceId ? first : undefined;
}

/**
 * A source that the board took from its old filter gives way to the new filter's source. Returns
 * undefined to keep the board's source, and `null` to clear it.
 */
export function sourceAfterFilterChange(
  workspace: Workspace,
  board: Board,
  filter: Filter,
): string | null | undefined {
  if (filter.id === board.filterId) return undefined;
  const oldFilter = getById(workspace, "filters", board.filterId);
  if (board.sourceId !== boundSourceOf(workspace, oldFilter)) return undefined;
  return filter.sourceId ? null : boundSourceOf(workspace, filter);
}
