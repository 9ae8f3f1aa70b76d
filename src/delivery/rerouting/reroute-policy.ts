import type { CompiledRoute, Router } from "../../engine/matching/router.js";
import { delayOf, destinationTypeOf, messageKeyOf } from "../../jobs/plan-deliveries.js";
import { takesPayload } from "../../model/config/destination.js";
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
  /** The revision that made the delivery, and today's. */
  then: Router;
  now: Router;
  /** The looks that this event has in other destinations already. */
  isIn(destinationId: string, likeness: string): boolean;
  at: number;
}

/** What becomes of one of the routes that asked for a delivery. */
type Verdict = { kind: "stay" | "fail" | "cancel" | "merge" } | { kind: "move"; to: string };

/**
 * What a waiting delivery turns into under today's bindings: the whole policy. It follows its filter,
 * so it may split, or be nothing where the same message is already. The first takes its place.
 */
export function reroute(delivery: StoredDelivery, situation: RerouteContext): Delivery[] {
  const { then, now, at } = situation;
  const hasDestination = destinationTypeOf(now, delivery.destinationId) !== undefined;
  const ended = (
    status: "failed" | "cancelled",
    error: string,
    routes: CompiledRoute[],
  ): Delivery => ({
    ...askedBy(delivery, routes),
    status,
    attempts: withAttempt(delivery.attempts, { at, error }),
  });
  const routes = routeIdsOf(delivery).flatMap((id) => then.route(id) ?? []);
  if (routes.length === 0 || (delivery.isInsisted && hasDestination)) {
    return [hasDestination ? delivery : ended("failed", DESTINATION_REMOVED, [])];
  }

  const verdicts = routes.map((route) => ({ route, ...verdictOn(delivery, route, situation) }));
  const having = (kind: Verdict["kind"]): CompiledRoute[] =>
    verdicts.filter((verdict) => verdict.kind === kind).map(({ route }) => route);
  const heirs = new Map<string, CompiledRoute[]>();
  for (const verdict of verdicts) {
    if (verdict.kind === "move")
      heirs.set(verdict.to, [...(heirs.get(verdict.to) ?? []), verdict.route]);
  }
  const moved = [...heirs].map(([destinationId, routes]) => ({
    ...askedBy(delivery, routes),
    destinationId,
  }));

  const [staying, failing] = [having("stay"), having("fail")];
  // Those that fail ride along, in case their filter is bound elsewhere before this is sent.
  if (staying.length > 0) return [askedBy(delivery, [...staying, ...failing]), ...moved];
  if (failing.length > 0)
    return [ended("failed", hasDestination ? UNBOUND : DESTINATION_REMOVED, failing), ...moved];
  return moved.length > 0 || having("merge").length > 0
    ? moved
    : [ended("cancelled", DELETED, routes)];
}

function verdictOn(
  delivery: StoredDelivery,
  asked: CompiledRoute,
  { then, now, isIn }: RerouteContext,
): Verdict {
  const { destinationId, event } = delivery;
  const carriers = carriersOf(now, asked.route, event.sourceId);
  if (carriers.some((route) => route.destinationIds.includes(destinationId)))
    return { kind: "stay" };

  const type = destinationTypeOf(then, destinationId) ?? destinationTypeOf(now, destinationId);
  const hasIt = (id: string): boolean => isIn(id, messageKeyOf(asked, destinationTypeOf(now, id)));
  const boundThen = carriersOf(then, asked.route, event.sourceId).flatMap(
    (route) => route.destinationIds,
  );
  const heir = carriers
    // Under another transform, or none, it could show what the first was there to hide.
    .filter(({ transformId }) => transformId === asked.route.transformId)
    .flatMap((route) => route.destinationIds)
    .findLast(
      (id) =>
        takesPayload(destinationTypeOf(now, id)) === takesPayload(type) &&
        !(boundThen.includes(id) && hasIt(id)),
    );
  if (heir) return hasIt(heir) ? { kind: "merge" } : { kind: "move", to: heir };

  if (isReplacedByFile(asked.route, destinationId, then, now)) return { kind: "stay" };
  if (asked.filter && !now.hasFilter(asked.filter.id)) return { kind: "cancel" };
  // Unbinding leaves a backlog to be posted. What was held back on purpose stays back.
  const isPosted =
    destinationTypeOf(now, destinationId) !== undefined && (event.test || delayOf(asked) === 0);
  return { kind: isPosted ? "stay" : "fail" };
}

/** The routes that carry the same events as `asked` did, from this source. */
function carriersOf(router: Router, asked: Route, sourceId: string): Route[] {
  return router
    .routesOfFilter(asked.filterId)
    .filter(
      (route) =>
        route.id === asked.id ||
        ((route.sourceId ?? sourceId) === sourceId &&
          !route.filterConditions?.length &&
          !asked.filterConditions?.length),
    );
}

/** To a file, an edited rule can be another filter. Its owner means no deletion by that. */
function isReplacedByFile(asked: Route, destinationId: string, then: Router, now: Router): boolean {
  return (
    asked.declared !== undefined &&
    now.routes.some(
      ({ route }) =>
        route.declared && !then.route(route.id) && route.destinationIds.includes(destinationId),
    )
  );
}

/** The delivery for these routes alone. It is never due sooner than it was. */
function askedBy(delivery: StoredDelivery, routes: readonly CompiledRoute[]): Delivery {
  const [first, ...others] = routes;
  if (!first) return delivery;
  const alsoFor = others.map(({ route }) => route.id);
  if (first.route.id === delivery.routeId) return { ...delivery, alsoFor };
  const longer = delivery.event.test ? 0 : Math.max(0, delayOf(first) - (delivery.delayMs ?? 0));
  return {
    ...delivery,
    routeId: first.route.id,
    filterId: first.filter?.id,
    alsoFor,
    delayMs: (delivery.delayMs ?? 0) + longer,
    dueAt: delivery.dueAt + longer,
  };
}
