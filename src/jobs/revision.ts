import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { Router } from "../engine/matching/router.js";
import { MB } from "../lib/size.js";
import { allDestinations } from "../model/config/schedule.js";
import { originOf } from "../model/config/source.js";
import type { Routing, Workspace } from "../model/config/workspace.js";

/** A workspace's routing at one time, as text: that is cheap to store and to hand to a thread. */
export interface Revision {
  /** Follows from the text. */
  fingerprint: string;
  json: string;
}

/** The JSON of a revision, which the journal stores. `recalledSince` is part of its format. */
type StoredRouting = Omit<Routing, "stateFieldsSince"> & {
  recalledSince?: Readonly<Record<string, number>> | undefined;
};

const revisions = new WeakMap<Workspace, Revision>();
const routings = new WeakMap<Revision, Routing>();
/** For a side thread, where each job brings a new copy of the same revision. */
const lately = new LRUCache<string, Routing>({ maxSize: 6 * MB });

export function revisionOf(workspace: Workspace): Revision {
  const known = revisions.get(workspace);
  if (known) return known;
  const routing: Routing = {
    filters: workspace.filters,
    routes: workspace.routes,
    sources: workspace.sources.map((source) => ({ id: source.id, ...originOf(source) })),
    destinations: allDestinations(workspace).map(({ id, type }) => ({ id, type })),
    lists: workspace.lists.map(({ id, entries }) => ({ id, entries })),
    schemas: workspace.schemas.map(({ id, name, jsonSchema }) => ({ id, name, jsonSchema })),
    stateFieldsSince: workspace.stateFieldsSince,
  };
  const revision = lazyRevision(routing);
  revisions.set(workspace, revision);
  routings.set(revision, routing);
  return revision;
}

/** Serialised on first use: most revisions in a series of edits never meet an event. */
function lazyRevision(routing: Routing): Revision {
  let serialised: Revision | undefined;
  const serialise = (): Revision => {
    serialised ??= revisionIn(serializeRouting(routing));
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

export function revisionIn(json: string): Revision {
  return { fingerprint: hash("sha1", json), json };
}

export function routerOf(revision: Revision): Router {
  let routing = routings.get(revision);
  if (!routing) {
    const { fingerprint, json } = revision;
    routing = lately.get(fingerprint) ?? parseRouting(json);
    lately.set(fingerprint, routing, { size: json.length });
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
