import { referrersOf } from "../../src/config/resources/referrers.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";

/** The source that all of the filter's bindings are limited to, if there is one. */
export function boundSourceOf(workspace: Workspace, filter: Filter): string | undefined {
  const [first, ...others] = new Set(
    referrersOf(workspace, "routes", filter.id).map(({ sourceId }) => sourceId),
  );
  return others.length === 0 && !filter.sourceId ? first : undefined;
}
