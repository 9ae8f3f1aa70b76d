import type { CompiledRoute, Router } from "../engine/matching/router.js";
import { type Selector, showsCount } from "../engine/matching/selector.js";
import { durationMs } from "../lib/duration.js";
import { hashKey } from "../lib/hash-key.js";
import type { DestinationType } from "../model/config/destination.js";
import { takesPayload } from "../model/config/destination.js";
import { buttonsOfFilter } from "../model/config/filter.js";
import { type Delivery, pendingDelivery } from "../model/events/delivery.js";
import type { EventHead } from "../model/events/event.js";
import type { LiveUpdate } from "../model/events/live-message.js";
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
      // A destination that takes payloads has no message to keep up to date.
      if (takesPayload(type) && match.isFollowUpOnly) continue;
      const key = `${destinationId} ${matches.length > 1 && mergeKeyOf(match, type)}`;
      const message = messages.get(key);
      if (!message) messages.set(key, { destinationId, matches: [match] });
      else if (delayOf(match) < delayOf(message.matches[0])) message.matches.unshift(match);
      else message.matches.push(match);
    }
  }
  return [...messages.values()];
}

function mergeKeyOf(match: Match, type: DestinationType | undefined): string {
  if (takesPayload(type)) return messageKeyOf(match, type);
  const { update, heldBack, skipReason, collectUntil, filter } = match;
  // An incident has one message in a destination, however many filters bring it there.
  if (update) return update.key;
  return [heldBack || "", skipReason, collectUntil && filter?.id, messageKeyOf(match, type)].join();
}

/** A test shows what a filter would post, so by default it does not wait out a delay. */
export function deliveriesFor(
  router: Router,
  event: Omit<EventHead, "bytes">,
  matches: readonly Match[],
  keepsDelay = !event.test,
): Delivery[] {
  return planMessages(router, matches).map(({ destinationId, matches: [first, ...others] }) => {
    const delayMs = keepsDelay ? delayOf(first) : 0;
    const delivery = pendingDelivery(event, destinationId);
    delivery.routeId = first.route.id;
    delivery.filterId = first.filter?.id;
    delivery.alsoFor = others.map(({ route }) => route.id);
    delivery.dueAt += delayMs;
    delivery.delayMs = delayMs;
    delivery.heldBack = first.heldBack || undefined;
    if (first.route.transformId) delivery.transform = "due";
    delivery.digestible = [first, ...others].every(({ filter }) => filter?.digest ?? true);
    const type = destinationTypeOf(router, destinationId);
    if (!takesPayload(type)) addMessageOptions(delivery, event, [first, ...others], type);
    return delivery;
  });
}

/** Applies what only concerns Discord messages: live updates, buttons and digests. */
function addMessageOptions(
  delivery: Delivery,
  event: Omit<EventHead, "bytes">,
  matches: PlannedMessage["matches"],
  type: DestinationType | undefined,
): void {
  const [{ skipReason, collectUntil, filter }] = matches;
  if (skipReason) {
    delivery.status = "cancelled";
    delivery.attempts = [{ at: event.receivedAt, error: skipReason }];
  } else if (collectUntil) {
    delivery.collectMs = durationMs(filter?.collect);
    delivery.dueAt += collectUntil - event.receivedAt;
    delivery.delayMs = (delivery.delayMs ?? 0) + delivery.collectMs;
  } else delivery.live = liveUpdateFor(matches, event.sourceId, type, delivery.id);
  if (delivery.live && event.test) delivery.live.isTest = true;

  if (matches.every(({ skipsDelay }) => skipsDelay)) {
    delivery.dueAt = event.receivedAt;
    delivery.delayMs = 0;
  }
}

/**
 * Returns the update that the matches make to their live message. A message that is no incident's,
 * but has buttons, becomes a live message under `ownKey`, so that a press can change it.
 */
export function liveUpdateFor(
  matches: PlannedMessage["matches"],
  sourceId: string,
  type: DestinationType | undefined,
  ownKey: string,
): LiveUpdate | undefined {
  const [{ update }] = matches;
  const buttons = [...new Set(matches.flatMap(({ filter }) => buttonsOfFilter(filter)))];
  const { subject } = matches.find((match) => match.subject) ?? {};
  if (!update && (buttons.length === 0 || type !== "channel")) return undefined;
  const news = matches.flatMap((match) => (match.update?.isNews ? match.update : []));
  return {
    sequence: 0,
    ...update,
    key: update?.key || ownKey,
    isNews: matches.some((match) => match.update?.isNews ?? true),
    newsSequence: news.some(({ newsSequence }) => !newsSequence)
      ? undefined
      : news[0]?.newsSequence,
    isFollowUp: matches.every((match) => match.update?.isFollowUp) || undefined,
    sourceId,
    buttons,
    filterIds: [...new Set(matches.flatMap(({ filter }) => filter?.id ?? []))],
    subjects: subject?.hashes ?? [],
    player: subject?.player,
  };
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
    const style = Object.entries({
      layout: "embed",
      ...selection.style,
      mention: "",
      mentionOn: "",
    }).sort();
    styleKey = hashKey(JSON.stringify(style), (showsCount(selection) && counters[0]?.key) || "");
    styleKeys.set(selector, styleKey);
  }
  return styleKey;
}
