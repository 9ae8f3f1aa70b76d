import { z } from "zod";
import { type ApiKey, apiKeyKind } from "./api-key.js";
import { type Board, boardKind } from "./board.js";
import { type Destination, destinationKind } from "./destination.js";
import { type Filter, filterKind } from "./filter.js";
import type { Step } from "./history.js";
import type { KindDefinition } from "./kind-definition.js";
import { type ServerLanguage, serverLanguageKind } from "./language.js";
import { type List, listKind } from "./list.js";
import { type ModeratorRole, moderatorRoleKind } from "./moderator-role.js";
import { type PayloadSchema, payloadSchemaKind } from "./payload-schema.js";
import { type Route, routeKind } from "./route.js";
import { type Schedule, scheduleKind } from "./schedule.js";
import { type Origin, type Source, sourceKind } from "./source.js";
import { type Transform, transformKind } from "./transform.js";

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
  moderators: ModeratorRole;
  languages: ServerLanguage;
  keys: ApiKey;
}
export type Kind = keyof Resources;

/**
 * Every kind of resource. Manifests are applied in this order, so a kind follows those it refers
 * to.
 */
export const KINDS: Readonly<Record<Kind, KindDefinition>> = {
  destinations: destinationKind,
  sources: sourceKind,
  lists: listKind,
  filters: filterKind,
  transforms: transformKind,
  schemas: payloadSchemaKind,
  routes: routeKind,
  boards: boardKind,
  schedules: scheduleKind,
  moderators: moderatorRoleKind,
  languages: serverLanguageKind,
  keys: apiKeyKind,
};

export const KIND_NAMES = Object.keys(KINDS) as readonly Kind[];

/** The kinds that files can declare. */
export type ConfigKind = Exclude<Kind, "keys">;
export const CONFIG_KINDS: readonly ConfigKind[] = KIND_NAMES.filter((kind) => kind !== "keys");

export type Collections = { readonly [K in Kind]: readonly Resources[K][] };

/** The part of a workspace that decides where an event goes, and how it looks there. */
export interface Routing extends Pick<Collections, "filters" | "routes"> {
  /** This field and those below are missing from revisions that journal format 1 stored. */
  readonly sources?: readonly (Origin & Pick<Source, "id" | "wipe">)[];
  readonly destinations?: readonly (Pick<Destination, "id" | "type"> & {
    /** Missing from revisions that journal format 8 or older stored. */
    name?: string;
    passthrough?: true;
  })[];
  readonly lists?: readonly Pick<List, "id" | "entries">[];
  readonly schemas?: readonly Pick<PayloadSchema, "id" | "name" | "jsonSchema">[];
  readonly stateFieldsSince?: Workspace["stateFieldsSince"];
  readonly formerKeys?: Workspace["formerKeys"];
}

/** A value of `updateBy` that a bound filter had. Incidents may still be open under it. */
export interface FormerKey {
  /** Undefined for all sources. */
  sourceId?: string | undefined;
  updateBy: string;
  /** By then, all of those incidents have expired. */
  until: number;
}

/** All of one guild's configuration. Never changed in place: a change makes a new revision. */
export interface Workspace extends Collections {
  readonly id: string;
  readonly revision: number;
  /** Set once the bot is known to have been in the guild. */
  readonly hadBot?: boolean | undefined;
  /** When the bot was removed from the guild. */
  readonly leftAt?: string | undefined;
  /**
   * For each provider state field in use, the revision since which it has been in use without a
   * break. State from before that revision has missed events, and is ignored.
   */
  readonly stateFieldsSince?: Readonly<Record<string, number>> | undefined;
  /** Oldest first. */
  readonly formerKeys?: readonly FormerKey[] | undefined;
  /** The latest changes, oldest first. */
  readonly history?: readonly Step[] | undefined;
}

/** The read-only view of the catalog. */
export interface Directory {
  /** Returns an empty workspace for a guild that has set up nothing yet. */
  workspace(id: string): Workspace;
  workspaces(): Workspace[];
  /** Returns why the workspace is suspended, or undefined if it may run. */
  whyClosed(id: string): string | undefined;
  /** Reloads the workspace, to pick up changes that another replica stored. */
  refresh(id: string): Promise<void>;
}

export function emptyWorkspace(id: string): Workspace {
  const collections = Object.fromEntries(KIND_NAMES.map((kind) => [kind, []]));
  return { id, revision: 0, ...(collections as Record<Kind, never[]>) };
}
