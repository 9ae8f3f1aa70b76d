import { z } from "zod";
import type { ApiKey } from "./api-key.js";
import type { Destination } from "./destination.js";
import type { Filter } from "./filter.js";
import type { Route } from "./route.js";
import type { Source } from "./source.js";
import type { Transform } from "./transform.js";

export const LOCAL_WORKSPACE = "local";

export const workspaceIdSchema = z
  .string()
  .regex(/^(local|\d{17,20})$/, 'A workspace is "local" or a Discord server id.');

export interface Resources {
  sources: Source;
  filters: Filter;
  destinations: Destination;
  transforms: Transform;
  routes: Route;
  keys: ApiKey;
}
export type Kind = keyof Resources;

/** The kinds that files can declare. Each refers only to those before it. */
export const CONFIG_KINDS = ["destinations", "sources", "filters", "transforms", "routes"] as const;
export type ConfigKind = (typeof CONFIG_KINDS)[number];

export type Collections = { readonly [K in Kind]: readonly Resources[K][] };

/** The part of a workspace that decides where an event goes. */
export type Routing = Pick<Collections, "filters" | "routes">;

/** All of one guild's configuration. Never changed in place: a change makes a new revision. */
export interface Workspace extends Collections {
  readonly id: string;
  readonly revision: number;
}

export function emptyWorkspace(id: string): Workspace {
  return {
    id,
    revision: 0,
    sources: [],
    filters: [],
    destinations: [],
    transforms: [],
    routes: [],
    keys: [],
  };
}
