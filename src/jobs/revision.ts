import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { Router } from "../engine/matching/router.js";
import { MB } from "../lib/size.js";
import { isPassthrough } from "../model/config/destination.js";
import { allDestinations } from "../model/config/schedule.js";
import { eventOriginOf } from "../model/config/source.js";
import type { Routing, Workspace } from "../model/config/workspace.js";

/**
 * A snapshot of a workspace's routing, as JSON, which is cheap to store and to pass to a worker
 * thread.
 */
export interface Revision {
  /** A hash of `json`. */
  fingerprint: string;
  json: string;
}

/**
 * The JSON of a revision, as the journal stores it. `recalledSince` is the stored spelling of
 * `stateFieldsSince`.
 */
type StoredRouting = Omit<Routing, "stateFieldsSince"> & {
  recalledSince?: Readonly<Record<string, number>> | undefined;
};

const revisions = new WeakMap<Workspace, Revision>();
const routings = new WeakMap<Revision, Routing>();
/** By fingerprint, for worker threads, where each job brings a new copy of the same revision. */
const routingsByFingerprint = new LRUCache<string, Routing>({ maxSize: 6 * MB });

export function revisionOf(workspace: Workspace): Revision {
  const known = revisions.get(workspace);
  if (known) return known;
  const routing: Routing = {
    filters: workspace.filters,
    routes: workspace.routes,
    sources: workspace.sources.map((source) => ({
      id: source.id,
      wipe: source.wipe,
      ...eventOriginOf(source),
    })),
    destinations: allDestinations(workspace).map((destination) => ({
      id: destination.id,
      type: destination.type,
      name: destination.name,
      ...(isPassthrough(destination) && { passthrough: true }),
    })),
    lists: workspace.lists.map(({ id, entries }) => ({ id, entries })),
    schemas: workspace.schemas.map(({ id, name, jsonSchema }) => ({ id, name, jsonSchema })),
    stateFieldsSince: workspace.stateFieldsSince,
    formerKeys: workspace.formerKeys,
  };
  const revision = revisionOfRouting(routing);
  revisions.set(workspace, revision);
  return revision;
}

export function revisionOfRouting(routing: Routing): Revision {
  const revision = lazyRevision(routing);
  routings.set(revision, routing);
  return revision;
}

/** Serialises on first use, because most revisions in a series of edits never receive an event. */
function lazyRevision(routing: Routing): Revision {
  let serialised: Revision | undefined;
  const serialise = (): Revision => {
    serialised ??= revisionFromJson(serializeRouting(routing));
    return serialised;
  };
  return {
    get fingerprint() {
      return serialise().fingerprint;
    },
    get json() {
      return serialise().json;
    },
  };
}

export function revisionFromJson(json: string): Revision {
  return { fingerprint: hash("sha1", json), json };
}

export function routerOf(revision: Revision): Router {
  let routing = routings.get(revision);
  if (!routing) {
    const { fingerprint, json } = revision;
    routing = routingsByFingerprint.get(fingerprint) ?? parseRouting(json);
    routingsByFingerprint.set(fingerprint, routing, { size: json.length });
    routings.set(revision, routing);
  }
  return Router.of(routing);
}

function serializeRouting({ stateFieldsSince, ...rest }: Routing): string {
  return JSON.stringify({ ...rest, recalledSince: stateFieldsSince } satisfies StoredRouting);
}

function parseRouting(json: string): Routing {
  const { recalledSince, ...rest }: StoredRouting = JSON.parse(json);
  return { ...rest, stateFieldsSince: recalledSince };
}
