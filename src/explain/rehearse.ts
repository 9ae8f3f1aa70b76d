import { matchRoutes, type Post, renderPosts } from "../intake/decide.js";
import { Router } from "../matching/router.js";
import { type Trace, traceEvent } from "../matching/trace.js";
import type { EventView, RelayEvent } from "../model/event.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";

export interface Rehearsal {
  traces: Trace[];
  posts: Post[];
}

/** What would become of an event now. Nothing is stored or sent, and every count is `count`. */
export function rehearse(
  workspace: Workspace,
  source: Source,
  view: EventView,
  count = 1,
): Rehearsal {
  const counters = Router.of(workspace).counters(view.type);
  const event: RelayEvent = {
    counts: Object.fromEntries(counters.map(({ key }) => [key, count])),
    ...view,
    id: "",
    workspaceId: workspace.id,
    sourceId: source.id,
    revision: workspace.revision,
    outcome: "skipped",
  };
  const entry = { workspace, source, event };
  return { traces: traceEvent(workspace, event), posts: renderPosts(entry, matchRoutes(entry)) };
}
