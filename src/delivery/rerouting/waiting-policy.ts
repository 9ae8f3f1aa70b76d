import type { CompiledRoute, Router } from "../../engine/matching/router.js";
import { delayOf } from "../../jobs/plan-deliveries.js";
import { durationMs } from "../../lib/duration.js";
import type { Filter } from "../../model/config/filter.js";
import {
  type Delivery,
  routeIdsOf,
  type StoredDelivery,
  withAttempt,
} from "../../model/events/delivery.js";
import { forRoutes } from "./reroute-policy.js";

const DROPPED = "An admin dropped it while it was waiting.";

/** The setting of a filter that its waiting posts are held to. */
export const HOLD_REASONS = ["delay", "mute"] as const;
export type HoldReason = (typeof HOLD_REASONS)[number];

/** A pending delivery, with its routes as they were when it was created. */
export interface WaitingPost {
  delivery: StoredDelivery;
  routes: CompiledRoute[];
}

export function waitingPostOf(delivery: StoredDelivery, original: Router | undefined): WaitingPost {
  return { delivery, routes: routeIdsOf(delivery).flatMap((id) => original?.route(id) ?? []) };
}

/** The filters that share the post. Undefined stands for a binding without a filter. */
export function filterIdsOf({ delivery, routes }: WaitingPost): (string | undefined)[] {
  return routes.length > 0 ? routes.map(({ filter }) => filter?.id) : [delivery.filterId];
}

/**
 * Returns the delivery with the due time that the current `filters` ask for, or undefined if that
 * is no later. A post that several filters share is due as soon as one of them wants it.
 */
export function held(
  post: WaitingPost,
  filters: readonly Filter[],
  reason: HoldReason,
): Delivery | undefined {
  const { delivery, routes } = post;
  const start = delayStartOf(delivery);
  const times = filterIdsOf(post).map((id, index) => {
    const filter = filters.find((each) => each.id === id);
    const original = start + delayOf({ filter: routes[index]?.filter });
    return Math.max(
      original,
      reason === "mute" ? muteEndOf(filter) : start + durationMs(filter?.delay),
    );
  });
  const dueAt = Math.min(...times);
  if (dueAt <= delivery.dueAt || !Number.isFinite(dueAt)) return undefined;
  // The delay grows too, because a rewind of the clock takes `dueAt - delayMs` as the time of queueing.
  const delayMs =
    delivery.delayMs === undefined ? undefined : delivery.delayMs + dueAt - delivery.dueAt;
  return { ...delivery, dueAt, delayMs };
}

/** Cancels the delivery, unless other filters share it. It then stays, for those alone. */
export function dropped({ delivery, routes }: WaitingPost, filterId: string, at: number): Delivery {
  const others = routes.filter(({ filter }) => filter?.id !== filterId);
  if (others.length > 0) return forRoutes(delivery, others);
  const attempts = withAttempt(delivery.attempts, { at, error: DROPPED });
  return { ...delivery, status: "cancelled", attempts };
}

/** A delay counts from the event, or from the end of the window that collected the event. */
function delayStartOf({ event, dueAt, delayMs = 0, collectMs }: StoredDelivery): number {
  return collectMs ? dueAt - delayMs + collectMs : event.receivedAt;
}

function muteEndOf(filter: Filter | undefined): number {
  if (typeof filter?.muted === "string") return Date.parse(filter.muted);
  return filter?.muted ? Number.POSITIVE_INFINITY : 0;
}
