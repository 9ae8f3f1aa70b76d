import { clock } from "../../lib/time/clock.js";
import type { Destination, DestinationOf } from "../../model/config/destination.js";
import type { Filter } from "../../model/config/filter.js";
import type { Route } from "../../model/config/route.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { likelySendersFor } from "../validation/typed/fields.js";
import { dependentsOf } from "./dependents.js";
import type { Draft } from "./draft.js";
import { isUsed, referrersOf } from "./referrers.js";

interface Selection {
  filter?: Filter | undefined;
  source?: Source | "all" | undefined;
  /** Keeps the routes that bring the same filter to the destination from other sources. */
  keepOtherSources?: boolean | undefined;
  /**
   * Keeps the destination's catch-all routes (those without a filter) instead of replacing them.
   */
  keepCatchAlls?: boolean | undefined;
}

export interface BindRequest extends Selection {
  channel: { id: string; name: string; type?: number | undefined };
}

export interface Binding<Target extends Destination = DestinationOf<"channel">> {
  /**
   * One route for each source that the binding is limited to, or a single route for all sources.
   */
  routes: Route[];
  destination: Target;
  /** False if exactly this binding already existed. */
  created: boolean;
  /** The catch-all routes that this binding replaced. */
  replaced: Route[];
}

export function channelDestination(
  workspace: Workspace,
  channelId: string,
): DestinationOf<"channel"> | undefined {
  return workspace.destinations
    .filter((destination) => destination.type === "channel")
    .find((destination) => destination.channelId === channelId);
}

/**
 * Whether a route is a catch-all. A route with a transform or a schema is not, because either may
 * drop events.
 */
export function isCatchAll({ filterId, filterConditions, transformId, schemaId }: Route): boolean {
  return filterId === undefined && !filterConditions?.length && !transformId && !schemaId;
}

/**
 * Returns the catch-all routes that would still post the events that a filter rejects. `sourceId`
 * is the filter's source, or undefined for all sources.
 */
export function catchAllsOf(routes: readonly Route[], sourceId: string | undefined): Route[] {
  return routes.filter(
    (route) => isCatchAll(route) && (!sourceId || (route.sourceId ?? sourceId) === sourceId),
  );
}

export function bindChannel(draft: Draft, { channel, ...selection }: BindRequest): Binding {
  return bind(draft, ensureChannelDestination(draft, channel), selection);
}

export function bind<Target extends Destination>(
  draft: Draft,
  destination: Target,
  selection: Selection,
): Binding<Target> {
  const { filter, source, keepCatchAlls, keepOtherSources } = selection;
  const routes = referrersOf(draft.workspace, "routes", destination.id);
  const existing = routes.filter((route) =>
    filter ? route.filterId === filter.id : isCatchAll(route),
  );
  const sources = sourcesFor(draft.workspace, routes, existing, selection);

  const bound = sources.map(
    (from) =>
      existing.find(({ sourceId }) => sourceId === from?.id) ??
      draft.create("routes", {
        name: `${filter?.name ?? from?.name ?? "everything"} to ${destination.name}`.slice(0, 100),
        sourceId: from?.id,
        filterId: filter?.id,
        destinationIds: [destination.id],
      }),
  );
  const created = bound.some((route) => !existing.includes(route));
  // Naming a source that the binding already covers can only mean "this source alone".
  const narrows =
    source !== undefined &&
    !keepOtherSources &&
    (!created || existing.some((route) => !route.sourceId));
  const superseded =
    source === "all" || narrows
      ? existing.filter((route) => !bound.includes(route) && !route.transformId)
      : [];
  const replaced =
    filter && created && !keepCatchAlls
      ? [...new Set(sources.flatMap((from) => catchAllsOf(routes, from?.id ?? filter.sourceId)))]
      : [];
  detachAll(draft, [...replaced, ...superseded], destination.id);
  return { routes: bound, destination, created: created || superseded.length > 0, replaced };
}

/**
 * Returns the sources to create routes for, where `undefined` means all sources. Unless the request
 * names a source, a destination that receives from only some sources stays limited to them.
 */
function sourcesFor(
  { sources, filters }: Workspace,
  routes: readonly Route[],
  existing: readonly Route[],
  { filter, source }: Selection,
): (Source | undefined)[] {
  if (source || !filter || filter.sourceId) return [source === "all" ? undefined : source];
  const ids = (existing.length > 0 ? existing : routes).map(
    ({ sourceId, filterId }) => sourceId ?? filters.find(({ id }) => id === filterId)?.sourceId,
  );
  const kept = (existing.length > 0 ? sources : likelySendersFor(sources, filter)).filter(
    ({ id }) => ids.includes(id),
  );
  return kept.length > 0 && !ids.includes(undefined) ? kept : [undefined];
}

/** Unbinds one filter, or all routes, from a destination. Returns the affected routes. */
export function unbind(draft: Draft, destinationId: string, filterId?: string): Route[] {
  const routes = referrersOf(draft.workspace, "routes", destinationId).filter(
    (route) => filterId === undefined || route.filterId === filterId,
  );
  detachAll(draft, routes, destinationId);
  removeUnusedChannels(draft, destinationId);
  return routes;
}

/** Removes a source or a filter together with the routes, boards and filters that need it. */
export function removeWithRoutes(
  draft: Draft,
  kind: "sources" | "filters" | "boards",
  id: string,
): void {
  const dependents = dependentsOf(draft.workspace, id);
  for (const dependentKind of ["routes", "boards", "moderators", "filters"] as const)
    draft.remove(dependentKind, ...dependents[dependentKind].map((each) => each.id));
  draft.remove(kind, id);
}

/**
 * Like `removeWithRoutes`, but also removes the channel destinations that become unused. Chat
 * commands use this, because they create and remove channel destinations implicitly.
 */
export function removeWithBindings(
  draft: Draft,
  kind: "sources" | "filters" | "boards",
  id: string,
): void {
  const { workspace } = draft;
  const used = workspace.destinations.filter((destination) => isUsed(workspace, destination.id));
  removeWithRoutes(draft, kind, id);
  removeUnusedChannels(draft, ...used.map((destination) => destination.id));
}

/** Removes a destination from routes, and deletes each route that has no other destination. */
export function detachAll(draft: Draft, routes: readonly Route[], destinationId: string): void {
  const idsOf = (list: readonly Route[]): string[] => list.map(({ id }) => id);
  const isShared = (route: Route): boolean =>
    route.destinationIds.some((id) => id !== destinationId);
  const updatedAt = clock.isoNow();
  draft.remove("routes", ...idsOf(routes.filter((route) => !isShared(route))));
  draft.amendAll("routes", idsOf(routes.filter(isShared)), (route) => ({
    ...route,
    destinationIds: route.destinationIds.filter((id) => id !== destinationId),
    updatedAt,
  }));
}

export function detach(draft: Draft, route: Route, destinationId: string): void {
  detachAll(draft, [route], destinationId);
  removeUnusedChannels(draft, destinationId);
}

export function ensureChannelDestination(
  draft: Draft,
  { id, name, type }: BindRequest["channel"],
): DestinationOf<"channel"> {
  const input = { type: "channel", name: `#${name}`.slice(0, 100), channelId: id };
  return (
    channelDestination(draft.workspace, id) ??
    (draft.create("destinations", input, { channelType: type }) as DestinationOf<"channel">)
  );
}

export function removeUnusedChannels(draft: Draft, ...ids: string[]): void {
  const { workspace } = draft;
  const unused = workspace.destinations.filter(
    (each) =>
      each.type === "channel" &&
      !each.notify &&
      !each.language &&
      ids.includes(each.id) &&
      !isUsed(workspace, each.id),
  );
  draft.remove("destinations", ...unused.map(({ id }) => id));
}
