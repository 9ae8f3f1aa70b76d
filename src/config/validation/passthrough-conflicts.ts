import { isPassthrough } from "../../model/config/destination.js";
import type { Workspace } from "../../model/config/workspace.js";
import { providerOf } from "../../providers/configured.js";
import { ReviewError } from "./review-error.js";

/**
 * Refuses a route that cannot deliver to its passthrough destination. This checks the result of a
 * whole change, so that one file can remove a transform and turn on passthrough together.
 */
export function refusePassthroughConflicts(before: Workspace, after: Workspace): void {
  const passthrough = new Map(after.destinations.filter(isPassthrough).map((it) => [it.id, it]));
  if (passthrough.size === 0) return;
  for (const route of after.routes) {
    const [destination] = route.destinationIds.flatMap((id) => passthrough.get(id) ?? []);
    if (!destination) continue;
    const refuse = (message: string, routeField: string): never => {
      const isRouteChanged = !before.routes.includes(route);
      const [id, field] = isRouteChanged ? [route.id, routeField] : [destination.id, "passthrough"];
      throw new ReviewError(id, message, "VALIDATION_ERROR", [field]);
    };
    if (route.transformId) {
      refuse(
        `The route "${route.name}" has a transform, and its destination "${destination.name}" has passthrough, which sends requests unchanged. Remove one of the two.`,
        "transformId",
      );
    }
    const sourceId =
      route.sourceId ?? after.filters.find(({ id }) => id === route.filterId)?.sourceId;
    const source = after.sources.find(({ id }) => id === sourceId);
    if (source && providerOf(source).secretIsInBody) {
      refuse(
        `${providerOf(source).title} puts the secret of "${source.name}" in every body, so the route "${route.name}" cannot pass its requests on unchanged. Turn off passthrough on "${destination.name}".`,
        "destinationIds",
      );
    }
  }
}
