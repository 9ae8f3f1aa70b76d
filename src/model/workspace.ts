import { z } from "zod";
import type { ApiKey } from "./api-key.js";
import type { Board } from "./board.js";
import type { Destination } from "./destination.js";
import type { Filter } from "./filter.js";
import type { Step } from "./history.js";
import type { List } from "./list.js";
import type { PayloadSchema } from "./payload-schema.js";
import type { Route } from "./route.js";
import type { Schedule } from "./schedule.js";
import type { Origin, Source } from "./source.js";
import type { Transform } from "./transform.js";

export const LOCAL_WORKSPACE = "local";

export const workspaceIdSchema = z
  .string()
  .regex(/^(local|\d{17,20})$/, 'A workspace is "local" or a Discord server id.');

export function isGuild(workspaceId: string): boolean {
  return /^\d/.test(workspaceId);
}

export interface Resources {
  sources: Source;
  filters: Filter;
  destinations: Destination;
  transforms: Transform;
  lists: List;
  routes: Route;
  boards: Board;
  schemas: PayloadSchema;
  schedules: Schedule;
  keys: ApiKey;
}
export type Kind = keyof Resources;

/** The kinds that files can declare. Each refers only to those before it. */
export const CONFIG_KINDS = [
  "destinations",
  "sources",
  "lists",
  "filters",
  "transforms",
  "schemas",
  "routes",
  "boards",
  "schedules",
] as const;
export type ConfigKind = (typeof CONFIG_KINDS)[number];

export type Collections = { readonly [K in Kind]: readonly Resources[K][] };

/** The part of a workspace that decides where an event goes, and how it looks there. */
export interface Routing extends Pick<Collections, "filters" | "routes"> {
  /** These are missing from what journal format 1 kept. */
  readonly sources?: readonly (Origin & Pick<Source, "id">)[];
  readonly destinations?: readonly Pick<Destination, "id" | "type">[];
  readonly lists?: readonly Pick<List, "id" | "entries">[];
  readonly schemas?: readonly Pick<PayloadSchema, "id" | "name" | "jsonSchema">[];
  readonly recalledSince?: Workspace["recalledSince"];
}

/** All of one guild's configuration. Never changed in place: a change makes a new revision. */
export interface Workspace extends Collections {
  readonly id: string;
  readonly revision: number;
  /** Set once the bot is known to have been in the guild. */
  readonly hadBot?: boolean | undefined;
  /** Since when the bot is no longer in the guild. */
  readonly leftAt?: string | undefined;
  /** For each remembered field that anything reads, the revision since when something has. */
  readonly recalledSince?: Readonly<Record<string, number>> | undefined;
  /** The latest changes, oldest first. */
  readonly history?: readonly Step[] | undefined;
}

/** The catalog, as far as those may use it who only read. */
export interface Directory {
  /** Empty for a guild that has set up nothing yet. */
  workspace(id: string): Workspace;
  workspaces(): Workspace[];
  /** Why nothing of a workspace may run for now; undefined when it may. */
  whyClosed(id: string): string | undefined;
  /** Takes in what another replica stored. */
  refresh(id: string): Promise<void>;
}

export function emptyWorkspace(id: string): Workspace {
  return {
    id,
    revision: 0,
    sources: [],
    lists: [],
    filters: [],
    destinations: [],
    transforms: [],
    routes: [],
    boards: [],
    schemas: [],
    schedules: [],
    keys: [],
  };
}
