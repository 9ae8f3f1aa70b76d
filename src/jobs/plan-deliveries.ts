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
  /** The matches that produce this message. The first has the shortest delay. */
  matches: [Match, ...Match[]];
}

const styleKeys = new WeakMap<Selector, string>();
const destinationTypes = new WeakMap<Router, ReadonlyMap<string, DestinationType>>();

/**
 * Merges the matches that would look alike in a destination into one message, which is due after
 * the shortest of their delays.
 */
export function planMessages(router: Router, matches: readonly Match[]): PlannedMessage[] {
  const messages = new Map<string, PlannedMessage>();
  for (const match of matches) {
    for (const destinationId of match.route.destinationIds) {
      const type = destinationTypeOf(router, destinationId);
      const heldBack = (!takesPayload(type) && match.heldBack) || "";
      const key = `${destinationId} ${heldBack} ${matches.length > 1 && messageKeyOf(match, type)}`;
      const message = messages.get(key);
      if (!message) messages.set(key, { destinationId, matches: [match] });
      else if (delayOf(match) < delayOf(message.matches[0])) message.matches.unshift(match);
      else message.matches.push(match);
    }
  }
  return [...messages.values()];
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

/**
 * Returns a key that is equal for two routes if, in this type of destination, they render every
 * event to the same message apart from its mention.
 */
export function messageKeyOf(
  { route, selector }: CompiledRoute,
  type: DestinationType | undefined,
): string {
  return `${route.transformId} ${takesPayload(type) ? "" : styleKeyOf(selector)}`;
}

export function destinationTypeOf(
  router: Router,
  destinationId: string,
): DestinationType | undefined {
  const known =
    destinationTypes.get(router) ??
    new Map(router.routing.destinations?.map(({ id, type }) => [id, type]));
  destinationTypes.set(router, known);
  return known.get(destinationId);
}

function styleKeyOf(selector: Selector): string {
  let styleKey = styleKeys.get(selector);
  if (styleKey === undefined) {
    const { selection, counters } = selector;
    const style = Object.entries({ layout: "embed", ...selection.style, mention: "" }).sort();
    styleKey = hashKey(JSON.stringify(style), (showsCount(selection) && counters[0]?.key) || "");
    styleKeys.set(selector, styleKey);
  }
  return styleKey;
}
