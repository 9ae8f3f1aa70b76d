import type { CompiledRoute, Router } from "../../engine/matching/router.js";
import { delayOf, destinationTypeOf, messageKeyOf } from "../../jobs/plan-deliveries.js";
import { takesPayload } from "../../model/config/destination.js";
import { isPaused } from "../../model/config/resource.js";
import type { Route } from "../../model/config/route.js";
import {
  type Delivery,
  routeIdsOf,
  type StoredDelivery,
  withAttempt,
} from "../../model/events/delivery.js";

export const DESTINATION_REMOVED = "Its destination was removed.";
const UNBOUND = "Its filter was unbound before it was due.";
const DELETED = "Its filter was deleted before it was posted.";

export interface RerouteContext {
  /** The router of the revision that created the delivery. */
  original: Router;
  /** The router of the current revision. */
  current: Router;
  /** Whether a destination already has a delivery of this event with this `messageKeyOf`. */
  hasMessage(destinationId: string, messageKey: string): boolean;
  /** The current time, for the attempt that records a failure or a cancellation. */
  at: number;
}

/**
 * The outcome for one of a delivery's routes. `merge` means that the new destination already has
 * the same message.
 */
type RouteOutcome = { kind: "stay" | "fail" | "cancel" | "merge" } | { kind: "move"; to: string };

/**
 * The rerouting policy: returns the deliveries that a pending delivery becomes under the current
 * bindings. A delivery moves with its filters, so it may split into several, or into none if the
 * new destination already has the same message. The first result replaces the original.
 */
export function reroute(delivery: StoredDelivery, context: RerouteContext): Delivery[] {
  const { original, current, at } = context;
  const hasDestination = destinationTypeOf(current, delivery.destinationId) !== undefined;
  const ended = (
    status: "failed" | "cancelled",
    error: string,
    routes: CompiledRoute[],
  ): Delivery => ({
    ...forRoutes(delivery, routes),
    status,
    attempts: withAttempt(delivery.attempts, { at, error }),
  });
  const routes = routeIdsOf(delivery).flatMap((id) => original.route(id) ?? []);
  if (routes.length === 0 || (delivery.isForced && hasDestination)) {
    return [hasDestination ? delivery : ended("failed", DESTINATION_REMOVED, [])];
  }

  const outcomes = routes.map((route) => ({ route, ...outcomeOf(delivery, route, context) }));
  const routesWith = (kind: RouteOutcome["kind"]): CompiledRoute[] =>
    outcomes.filter((outcome) => outcome.kind === kind).map(({ route }) => route);
  const routesByNewDestination = new Map<string, CompiledRoute[]>();
  for (const outcome of outcomes) {
    if (outcome.kind === "move")
      routesByNewDestination.set(outcome.to, [
        ...(routesByNewDestination.get(outcome.to) ?? []),
        outcome.route,
      ]);
  }
  const moved = [...routesByNewDestination].map(([destinationId, routes]) => ({
    ...forRoutes(delivery, routes),
    destinationId,
  }));

  const [staying, failing] = [routesWith("stay"), routesWith("fail")];
  // Keep the failing routes on the delivery, in case their filter is bound elsewhere before the
  // delivery is sent.
  if (staying.length > 0) return [forRoutes(delivery, [...staying, ...failing]), ...moved];
  if (failing.length > 0)
    return [ended("failed", hasDestination ? UNBOUND : DESTINATION_REMOVED, failing), ...moved];
  return moved.length > 0 || routesWith("merge").length > 0
    ? moved
    : [ended("cancelled", DELETED, routes)];
}

function outcomeOf(
  delivery: StoredDelivery,
  oldRoute: CompiledRoute,
  { original, current, hasMessage }: RerouteContext,
): RouteOutcome {
  const { destinationId, event } = delivery;
  const equivalents = equivalentRoutes(current, oldRoute.route, event.sourceId);
  if (equivalents.some((route) => route.destinationIds.includes(destinationId)))
    return { kind: "stay" };

  const type =
    destinationTypeOf(original, destinationId) ?? destinationTypeOf(current, destinationId);
  const hasSameMessage = (id: string): boolean =>
    hasMessage(id, messageKeyOf(oldRoute, destinationTypeOf(current, id)));
  const originallyBound = equivalentRoutes(original, oldRoute.route, event.sourceId).flatMap(
    (route) => route.destinationIds,
  );
  const newDestinationId = equivalents
    // A paused route keeps its own backlog, but inherits none.
    .filter((route) => route.id === oldRoute.route.id || !isPaused(route))
    // With another transform, or none, the message could show what the original transform hid.
    .filter(({ transformId }) => transformId === oldRoute.route.transformId)
    .flatMap((route) => route.destinationIds)
    .findLast(
      (id) =>
        takesPayload(destinationTypeOf(current, id)) === takesPayload(type) &&
        !(originallyBound.includes(id) && hasSameMessage(id)),
    );
  if (newDestinationId)
    return hasSameMessage(newDestinationId)
      ? { kind: "merge" }
      : { kind: "move", to: newDestinationId };

  if (isReplacedByFile(oldRoute.route, destinationId, original, current)) return { kind: "stay" };
  if (oldRoute.filter && !current.hasFilter(oldRoute.filter.id)) return { kind: "cancel" };
  // After an unbind, the backlog is still posted, except for deliveries that a filter's delay held
  // back on purpose.
  const isStillPosted =
    destinationTypeOf(current, destinationId) !== undefined &&
    (event.test || delayOf(oldRoute) === 0);
  return { kind: isStillPosted ? "stay" : "fail" };
}

/** Returns the router's routes that carry the same events from this source as `oldRoute` did. */
function equivalentRoutes(router: Router, oldRoute: Route, sourceId: string): Route[] {
  return router
    .routesOfFilter(oldRoute.filterId)
    .filter(
      (route) =>
        route.id === oldRoute.id ||
        ((route.sourceId ?? sourceId) === sourceId &&
          !route.filterConditions?.length &&
          !oldRoute.filterConditions?.length),
    );
}

/**
 * Whether a route from a configuration file was replaced by a new declared route to the same
 * destination. Editing a rule in a file can create a new filter, and is not meant as a deletion.
 */
function isReplacedByFile(
  oldRoute: Route,
  destinationId: string,
  original: Router,
  current: Router,
): boolean {
  return (
    oldRoute.declared !== undefined &&
    current.routes.some(
      ({ route }) =>
        route.declared && !original.route(route.id) && route.destinationIds.includes(destinationId),
    )
  );
}

/** Returns a copy of the delivery for only these routes. Its due time never moves earlier. */
export function forRoutes(delivery: StoredDelivery, routes: readonly CompiledRoute[]): Delivery {
  const [first, ...others] = routes;
  if (!first) return delivery;
  const alsoFor = others.map(({ route }) => route.id);
  if (first.route.id === delivery.routeId) return { ...delivery, alsoFor };
  const extraDelayMs = delivery.event.test
    ? 0
    : Math.max(0, delayOf(first) - (delivery.delayMs ?? 0));
  return {
    ...delivery,
    routeId: first.route.id,
    filterId: first.filter?.id,
    alsoFor,
    delayMs: (delivery.delayMs ?? 0) + extraDelayMs,
    dueAt: delivery.dueAt + extraDelayMs,
  };
}
