import { referrersOf } from "../../config/resources/referrers.js";
import { likelySenders } from "../../config/validation/typed/fields.js";
import type { Filter } from "../../model/config/filter.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventScope } from "./vocabulary.js";

/**
 * The scope to take a filter's sample from. A filter that names no source may still be limited by
 * its bindings, and its sample must then come from a source that it really posts.
 */
export function boundScopeOf(workspace: Workspace, filter: Filter): EventScope {
  const bound = referrersOf(workspace, "routes", filter.id).map(({ sourceId }) => sourceId);
  if (filter.sourceId || bound.includes(undefined)) return filter;
  const sender = likelySenders(workspace.sources, filter).find(({ id }) => bound.includes(id));
  return { event: filter.event, sourceId: sender?.id ?? bound[0] };
}
