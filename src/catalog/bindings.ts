import type { DestinationOf } from "../model/destination.js";
import type { Filter } from "../model/filter.js";
import type { Route } from "../model/route.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import { type Draft, usersOf } from "./draft.js";
import { KIND_NAMES } from "./kinds.js";

export interface BindRequest {
  channel: { id: string; name: string };
  filter?: Filter | undefined;
  source?: Source | undefined;
}

export interface Binding {
  route: Route;
  destination: DestinationOf<"channel">;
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

export function takesEverything(route: Route): boolean {
  return route.filterId === undefined && !route.filterConditions?.length;
}

export function bindChannel(draft: Draft, { channel, filter, source }: BindRequest): Binding {
  const destination = ensureChannelDestination(draft, channel);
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
  // Left in place, a binding without a filter would go on posting what the filter keeps out.
  const scope = source?.id ?? filter?.sourceId;
  const replaced = routes.filter(
    (other) => filter && takesEverything(other) && (!scope || (other.sourceId ?? scope) === scope),
  );
  for (const other of replaced) detach(draft, other, destination.id);
  return { route, destination, created: true, replaced };
}

/** Unbinds one filter from a destination, or everything. Returns the routes that led there. */
export function unbind(draft: Draft, destinationId: string, filterId?: string): Route[] {
  const routes = usersOf(draft.workspace, "routes", destinationId).filter(
    (route) => filterId === undefined || route.filterId === filterId,
  );
  for (const route of routes) detach(draft, route, destinationId);
  return routes;
}

/** Removes a source or a filter together with the routes and filters that need it. */
export function removeWithBindings(draft: Draft, kind: "sources" | "filters", id: string): void {
  for (const filter of usersOf(draft.workspace, "filters", id)) {
    removeWithBindings(draft, "filters", filter.id);
  }
  for (const route of usersOf(draft.workspace, "routes", id)) {
    draft.remove("routes", route.id);
    for (const destinationId of route.destinationIds) forgetUnusedChannel(draft, destinationId);
  }
  const alarm = draft.workspace.sources.find((source) => source.id === id)?.silenceAlarm;
  draft.remove(kind, id);
  if (alarm) forgetUnusedChannel(draft, alarm.destinationId);
}

/** Takes one destination off a route, and the route away with its last one. */
export function detach(draft: Draft, route: Route, destinationId: string): void {
  const destinationIds = route.destinationIds.filter((id) => id !== destinationId);
  if (destinationIds.length > 0) draft.update("routes", route.id, { destinationIds });
  else draft.remove("routes", route.id);
  forgetUnusedChannel(draft, destinationId);
}

export function ensureChannelDestination(
  draft: Draft,
  { id, name }: BindRequest["channel"],
): DestinationOf<"channel"> {
  const input = { type: "channel", name: `#${name}`.slice(0, 100), channelId: id };
  return (
    channelDestination(draft.workspace, id) ??
    (draft.create("destinations", input) as DestinationOf<"channel">)
  );
}

export function forgetUnusedChannel(draft: Draft, id: string): void {
  const { workspace } = draft;
  const isChannel = workspace.destinations.some(
    (each) => each.id === id && each.type === "channel",
  );
  const isUsed = KIND_NAMES.some((kind) => usersOf(workspace, kind, id).length > 0);
  if (isChannel && !isUsed) draft.remove("destinations", id);
}
