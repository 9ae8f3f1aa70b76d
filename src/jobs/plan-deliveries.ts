import type { CompiledRoute, Router } from "../engine/matching/router.js";
import { type Selector, showsCount } from "../engine/matching/selector.js";
import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import { plural } from "../lib/text.js";
import type { DestinationType } from "../model/config/destination.js";
import { takesPayload } from "../model/config/destination.js";
import { type Delivery, pendingDelivery } from "../model/events/delivery.js";
import type { EventHead } from "../model/events/event.js";
import type { Match } from "./match.js";

/** One message for one destination. */
export interface PlannedMessage {
  destinationId: string;
  /** Those that ask for it, the one with the shortest delay first. */
  matches: [Match, ...Match[]];
}

const looks = new WeakMap<Selector, string>();
const types = new WeakMap<Router, ReadonlyMap<string, DestinationType>>();

/** Matches that look alike in one destination give one post, at the earliest of their times. */
export function planMessages(router: Router, matches: readonly Match[]): PlannedMessage[] {
  const posts = new Map<string, PlannedMessage>();
  for (const match of matches) {
    for (const destinationId of match.route.destinationIds) {
      const type = destinationTypeOf(router, destinationId);
      const heldBack = (!takesPayload(type) && match.heldBack) || "";
      const key = `${destinationId} ${heldBack} ${matches.length > 1 && messageKeyOf(match, type)}`;
      const post = posts.get(key);
      if (!post) posts.set(key, { destinationId, matches: [match] });
      else if (delayOf(match) < delayOf(post.matches[0])) post.matches.unshift(match);
      else post.matches.push(match);
    }
  }
  return [...posts.values()];
}

export function deliveriesFor(
  router: Router,
  event: Omit<EventHead, "bytes">,
  matches: readonly Match[],
): Delivery[] {
  return planMessages(router, matches).map(({ destinationId, matches: [first, ...others] }) => {
    // A test shows what a filter would post, so it does not wait out a delay.
    const delayMs = event.test ? 0 : delayOf(first);
    const delivery = pendingDelivery(event, destinationId);
    delivery.routeId = first.route.id;
    delivery.filterId = first.filter?.id;
    delivery.alsoFor = others.map(({ route }) => route.id);
    delivery.dueAt += delayMs;
    delivery.delayMs = delayMs;
    if (first.heldBack)
      delivery.note = `${plural(first.heldBack, "more was", "more were")} held back`;
    if (first.route.transformId) delivery.transform = "due";
    delivery.digestible = [first, ...others].every(({ filter }) => filter?.digest ?? true);
    return delivery;
  });
}

export function delayOf({ filter }: Pick<CompiledRoute, "filter">): number {
  return durationMs(filter?.delay);
}

/** Equal for two routes that make the same message of every event but for its ping, in this type of destination. */
export function messageKeyOf(
  { route, selector }: CompiledRoute,
  type: DestinationType | undefined,
): string {
  return `${route.transformId} ${takesPayload(type) ? "" : lookOf(selector)}`;
}

export function destinationTypeOf(
  router: Router,
  destinationId: string,
): DestinationType | undefined {
  const known =
    types.get(router) ?? new Map(router.routing.destinations?.map(({ id, type }) => [id, type]));
  types.set(router, known);
  return known.get(destinationId);
}

function lookOf(selector: Selector): string {
  let look = looks.get(selector);
  if (look === undefined) {
    const { selection, counters } = selector;
    const style = Object.entries({ layout: "embed", ...selection.style, mention: "" }).sort();
    look = hashKey(JSON.stringify(style), (showsCount(selection) && counters[0]?.key) || "");
    looks.set(selector, look);
  }
  return look;
}
