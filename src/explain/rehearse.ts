import { matchRoutes, type Post, renderPosts } from "../deciding/decide.js";
import { reshape } from "../deciding/reshape.js";
import { Router } from "../matching/router.js";
import { type Trace, traceEvent } from "../matching/trace.js";
import { messageOf } from "../model/errors.js";
import type { EventView, RelayEvent } from "../model/event.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import type { Sandbox } from "../transforms/sandbox.js";

export interface RehearsedPost extends Post {
  /** How its transform failed. */
  error?: string;
}

export interface Rehearsal {
  traces: Trace[];
  posts: RehearsedPost[];
}

/** What would become of an event now. Nothing is stored or sent, and every count is `count`. */
export async function rehearse(
  sandbox: Sandbox,
  workspace: Workspace,
  source: Source,
  view: EventView,
  count = 1,
): Promise<Rehearsal> {
  const event: RelayEvent = {
    ...view,
    counts: countsOf(workspace, view.type, count),
    id: "",
    workspaceId: workspace.id,
    sourceId: source.id,
    revision: workspace.revision,
    outcome: "skipped",
  };
  const entry = { workspace, source, event };
  const posts = renderPosts(entry, matchRoutes(entry)).map(async (post): Promise<RehearsedPost> => {
    const { route, destination, message } = post;
    if (!route.transformId) return post;
    return reshape(sandbox, workspace, event, {
      routeId: route.id,

      destinationId: destination.id,
      message,
    }).then(
      (reshaped) => ({ ...post, message: reshaped }),
      (error) => ({ ...post, error: messageOf(error) }),
    );
  });
  return { traces: traceEvent(workspace, event), posts: await Promise.all(posts) };
}

export function countsOf(
  workspace: Workspace,
  type: string,
  count: number,
): Record<string, number> {
  return Object.fromEntries(
    Router.of(workspace)
      .counters(type)
      .map(({ key }) => [key, count]),
  );
}
