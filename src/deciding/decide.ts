import { Router } from "../matching/router.js";
import { type Delivery, pendingDelivery } from "../model/delivery.js";
import type { Destination } from "../model/destination.js";
import { durationMs } from "../model/duration.js";
import { isMuted } from "../model/filter.js";
import type { Message } from "../model/message.js";
import { plural } from "../model/text.js";
import type { Entry, Match } from "./entry.js";
import { present } from "./present.js";

type Undecided = Pick<Entry, "workspace" | "source" | "event">;

/** One message for one destination, and the route that asked for it. */
export interface Post extends Match {
  destination: Destination;
  message: Message;
  delayMs: number;
}

/** A test shows what a filter would post, so it passes a mute and does not wait out a delay. */
export function matchRoutes({ workspace, source, event }: Undecided): Match[] {
  return Router.of(workspace)
    .candidates(source.id, event.type)
    .filter(({ selector, filter }) => {
      if (!selector.passes(event)) return false;
      if (event.test) return (event.testedFilterId ?? filter?.id) === filter?.id;
      return !filter || !isMuted(filter, event.receivedAt);
    });
}

/** Matches that render the same for one destination give one post, at the earliest of their times. */
export function renderPosts(
  { workspace, source, event }: Undecided,
  matches: readonly Match[],
): Post[] {
  const posts = new Map<string, Post>();
  for (const match of matches) {
    const { route, filter, selector, heldBack } = match;
    const delayMs = event.test ? 0 : durationMs(filter?.delay);
    const note = heldBack ? `${plural(heldBack, "more was", "more were")} held back` : undefined;
    for (const id of route.destinationIds) {
      const destination = workspace.destinations.find((each) => each.id === id);
      if (!destination) continue;
      // A transform runs later, in the lane. The same code under the same style renders the same.
      const message = route.transformId
        ? { line: "", note }
        : present(event, source, selector, { target: destination.type, note });
      const likeness = route.transformId
        ? [route.transformId, destination.type !== "http" && filter?.style]
        : message;
      const key = matches.length > 1 ? id + JSON.stringify(likeness) : id;
      if (delayMs < (posts.get(key)?.delayMs ?? Number.POSITIVE_INFINITY)) {
        posts.set(key, { ...match, destination, message, delayMs });
      }
    }
  }
  return [...posts.values()];
}

export function deliveriesFor(entry: Undecided, matches: readonly Match[]): Delivery[] {
  return renderPosts(entry, matches).map(({ route, filter, destination, message, delayMs }) => ({
    ...pendingDelivery(entry.event, destination.id, message),
    routeId: route.id,
    filterId: filter?.id,
    dueAt: entry.event.receivedAt + delayMs,
    transform: route.transformId ? "due" : "none",
    digestible: filter?.digest ?? true,
  }));
}
