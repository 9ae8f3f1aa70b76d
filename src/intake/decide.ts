import { type CompiledRoute, Router } from "../matching/router.js";
import type { Destination } from "../model/destination.js";
import type { EventView } from "../model/event.js";
import type { Message } from "../model/message.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import { present } from "./present.js";

/** One message for one destination, and the route that asked for it. */
export interface Post extends CompiledRoute {
  destination: Destination;
  message: Message;
}

export function matchRoutes(
  workspace: Workspace,
  source: Source,
  event: EventView,
): CompiledRoute[] {
  return Router.of(workspace)
    .candidates(source.id, event.type)
    .filter(({ selector }) => selector.passes(event));
}

/** Matches that render the same for one destination give one post. */
export function renderPosts(
  workspace: Workspace,
  source: Source,
  event: EventView,
  matches: readonly CompiledRoute[],
): Post[] {
  const posts = new Map<string, Post>();
  for (const match of matches) {
    for (const id of match.route.destinationIds) {
      const destination = workspace.destinations.find((each) => each.id === id);
      if (!destination) continue;
      const message = present(event, source, match.filter?.style, destination.type);
      const key = matches.length > 1 ? id + JSON.stringify(message) : id;
      if (!posts.has(key)) posts.set(key, { ...match, destination, message });
    }
  }
  return [...posts.values()];
}
