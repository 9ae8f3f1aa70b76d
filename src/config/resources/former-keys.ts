import { clock } from "../../lib/time/clock.js";
import type { FormerKey, Workspace } from "../../model/config/workspace.js";
import { KEY_LIFETIME } from "../../storage/tables/incidents.js";

/** Each of them is read from every event of its source. */
const MAX_FORMER_KEYS = 20;

/**
 * Records the values of `updateBy` that a change takes out of use, by unbinding, deleting or editing
 * a filter. Ends are still read under them. Otherwise an incident that ended meanwhile would be
 * open again once the filter is bound again, or the change is undone.
 */
export function withFormerKeys(before: Workspace, after: Workspace): Workspace {
  if (before.filters === after.filters && before.routes === after.routes) return after;
  const now = clock.now();
  const until = now + KEY_LIFETIME.open;
  const inUse = keysInUse(after, until);
  const former = [...(before.formerKeys ?? []), ...keysInUse(before, until).values()]
    .filter((key) => key.until > now && !inUse.has(idOf(key)))
    .slice(-MAX_FORMER_KEYS);
  return { ...after, formerKeys: former.length > 0 ? former : undefined };
}

function keysInUse({ filters, routes }: Workspace, until: number): Map<string, FormerKey> {
  const filtersById = new Map(filters.map((filter) => [filter.id, filter]));
  const keys = routes.flatMap(({ filterId = "", sourceId }): FormerKey[] => {
    const filter = filtersById.get(filterId);
    if (!filter?.updateBy) return [];
    return [{ sourceId: sourceId ?? filter.sourceId, updateBy: filter.updateBy, until }];
  });
  return new Map(keys.map((key) => [idOf(key), key]));
}

function idOf({ sourceId = "", updateBy }: FormerKey): string {
  return `${sourceId} ${updateBy}`;
}
