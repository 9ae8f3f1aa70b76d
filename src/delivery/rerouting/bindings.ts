import type { Router } from "../../engine/matching/router.js";
import { destinationTypeOf } from "../../jobs/plan-deliveries.js";
import { hashKey } from "../../lib/hash-key.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type Delivery, routeIdsOf } from "../../model/events/delivery.js";

/** The fields of a delivery that say which routes it is for. */
export type RouteRefs = Pick<Delivery, "routeId" | "filterId" | "alsoFor">;

const fingerprints = new WeakMap<Workspace, string>();

/** Returns a hash that changes when, and only when, pending deliveries may need rerouting. */
export function bindingsFingerprint(workspace: Workspace): string {
  const { routes, filters } = workspace;
  const fingerprint =
    fingerprints.get(workspace) ??
    hashKey(
      ...routes.map((route) =>
        [route.id, route.filterId, route.sourceId, route.transformId, route.destinationIds].join(),
      ),
      ...[...filters, ...allDestinations(workspace)].map(({ id }) => id),
    );
  fingerprints.set(workspace, fingerprint);
  return fingerprint;
}

/** Whether all of a delivery's routes still lead to its destination, as they nearly always do. */
export function isStillBound(router: Router, destinationId: string, delivery: RouteRefs): boolean {
  return (
    destinationTypeOf(router, destinationId) !== undefined &&
    router.route(delivery.routeId)?.filter?.id === delivery.filterId &&
    routeIdsOf(delivery).every((id) =>
      router.route(id)?.route.destinationIds.includes(destinationId),
    )
  );
}
