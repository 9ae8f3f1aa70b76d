// Why a filter that matches may still post nothing.
import { html } from "lit";
import type { ApiFilter, Destination, Route } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { exactTime } from "../parts/format.js";
import { notice } from "../parts/states.js";
import { destinationsOf } from "./bindings.js";

export interface Routing {
  routes: Route[];
  destinations: Destination[];
}

export function isMuted({ muted }: ApiFilter): boolean {
  return typeof muted === "string" ? Date.now() < Date.parse(muted) : muted === true;
}

/** Returns what is paused between a filter and one of its destinations, if anything is. */
export function pauseOn(
  filterId: string,
  destinationId: string,
  { routes, destinations }: Routing,
): "binding" | "destination" | undefined {
  const paused = routes.filter(({ isActive }) => isActive === false);
  if (destinationsOf(paused, filterId).includes(destinationId)) return "binding";
  const destination = destinations.find(({ id }) => id === destinationId);
  return destination?.isActive === false ? "destination" : undefined;
}

export function filterNotices(filter: ApiFilter, routing: Routing): unknown {
  const until = typeof filter.muted === "string" ? ` until ${exactTime(filter.muted)}` : "";
  const mute = html`It is muted${until}, and posts nothing. End that with <code>/relay filter unmute</code>.`;
  const pauses = destinationsOf(routing.routes, filter.id).flatMap((id) => {
    const name = nameIn(routing.destinations, id);
    const pause = pauseOn(filter.id, id, routing);
    if (!pause) return [];
    return pause === "binding"
      ? html`Its binding to ${name} is paused, and posts nothing. Resume it in <code>/relay status</code>.`
      : html`<a href="#/destinations/${id}">${name}</a> is paused, and holds its posts until it is resumed.`;
  });
  return [...(isMuted(filter) ? [mute] : []), ...pauses].map((text) => notice("warn", text));
}
