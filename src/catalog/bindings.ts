import type { Destination, DestinationOf } from "../model/destination.js";
import type { Filter } from "../model/filter.js";
import type { Route } from "../model/route.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import type { Draft } from "./draft.js";
import { isUsed, usersOf } from "./users.js";

interface Selection {
  filter?: Filter | undefined;
  source?: Source | undefined;
  /** Leaves the bindings without a filter in place. */
  keepCatchAlls?: boolean | undefined;
}

export interface BindRequest extends Selection {
  channel: { id: string; name: string; type?: number | undefined };
}

export interface Binding<Target extends Destination = DestinationOf<"channel">> {
  route: Route;
  destination: Target;
  /** False when this very binding was there already. */
  created: boolean;
  /** The bindings without a filter that this one took the place of. */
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

/** A transform may drop or reshape events, so a route with one is more than a catch-all. */
export function takesEverything({ filterId, filterConditions, transformId }: Route): boolean {
  return filterId === undefined && !filterConditions?.length && transformId === undefined;
}

/** The routes that would go on posting what a filter of this source, or of any, keeps out. */
export function catchAllsOf(routes: readonly Route[], sourceId: string | undefined): Route[] {
  return routes.filter(
    (route) => takesEverything(route) && (!sourceId || (route.sourceId ?? sourceId) === sourceId),
  );
}

export function bindChannel(draft: Draft, { channel, ...selection }: BindRequest): Binding {
  return bind(draft, ensureChannelDestination(draft, channel), selection);
}

export function bind<Target extends Destination>(
  draft: Draft,
  destination: Target,
  { filter, source, keepCatchAlls }: Selection,
): Binding<Target> {
  const routes = usersOf(draft.workspace, "routes", destination.id);
  const existing = routes.find(
    (route) =>
      route.sourceId === source?.id &&
      (filter ? route.filterId === filter.id : takesEverything(route)),
  );
  if (existing) return { route: existing, destination, created: false, replaced: [] };

  const route = draft.create("routes", {
    name: `${filter?.name ?? source?.name ?? "everything"} to ${destination.name}`.slice(0, 100),
    sourceId: source?.id,
    filterId: filter?.id,
    destinationIds: [destination.id],
  });
  const replaced =
    filter && !keepCatchAlls ? catchAllsOf(routes, source?.id ?? filter.sourceId) : [];
  detachAll(draft, replaced, destination.id);
  return { route, destination, created: true, replaced };
}

/** Unbinds one filter from a destination, or everything. Returns the routes that led there. */
export function unbind(draft: Draft, destinationId: string, filterId?: string): Route[] {
  const routes = usersOf(draft.workspace, "routes", destinationId).filter(
    (route) => filterId === undefined || route.filterId === filterId,
  );
  detachAll(draft, routes, destinationId);
  forgetUnusedChannel(draft, destinationId);
  return routes;
}

/** Removes a source or a filter together with the routes and filters that need it. */
export function removeWithRoutes(draft: Draft, kind: "sources" | "filters", id: string): void {
  const { workspace } = draft;
  const filterIds = usersOf(workspace, "filters", id).map((filter) => filter.id);
  const routes = [id, ...filterIds].flatMap((each) => usersOf(workspace, "routes", each));
  draft.remove("routes", ...routes.map((route) => route.id));
  draft.remove("filters", ...filterIds);
  draft.remove(kind, id);
}

/** The same for chat, where a channel is a destination only while something leads there. */
export function removeWithBindings(draft: Draft, kind: "sources" | "filters", id: string): void {
  const { workspace } = draft;
  const used = workspace.destinations.filter((destination) => isUsed(workspace, destination.id));
  removeWithRoutes(draft, kind, id);
  forgetUnusedChannel(draft, ...used.map((destination) => destination.id));
}

/** Takes one destination off routes, and a route away with its last one. */
export function detachAll(draft: Draft, routes: readonly Route[], destinationId: string): void {
  const idsOf = (some: readonly Route[]): string[] => some.map(({ id }) => id);
  const isShared = (route: Route): boolean =>
    route.destinationIds.some((id) => id !== destinationId);
  const updatedAt = new Date().toISOString();
  draft.remove("routes", ...idsOf(routes.filter((route) => !isShared(route))));
  draft.amendAll("routes", idsOf(routes.filter(isShared)), (route) => ({
    ...route,
    destinationIds: route.destinationIds.filter((id) => id !== destinationId),
    updatedAt,
  }));
}

export function detach(draft: Draft, route: Route, destinationId: string): void {
  detachAll(draft, [route], destinationId);
  forgetUnusedChannel(draft, destinationId);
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

export function forgetUnusedChannel(draft: Draft, ...ids: string[]): void {
  const { workspace } = draft;
  const unused = workspace.destinations.filter(
    (each) =>
      each.type === "channel" &&
      !each.notify &&
      ids.includes(each.id) &&
      !isUsed(workspace, each.id),
  );
  draft.remove("destinations", ...unused.map(({ id }) => id));
}
