import { UserError } from "../../lib/errors.js";
import type { Declared, Stored } from "../../model/config/resource.js";
import {
  CONFIG_KINDS,
  type ConfigKind,
  KINDS,
  type Kind,
  type Resources,
  type Workspace,
} from "../../model/config/workspace.js";
import { getById } from "../validation/kinds.js";
import type { Draft } from "./draft.js";
import { type Declaration, type ResourceChange, reconcile } from "./reconcile.js";
import { referencesOf } from "./references.js";
import { referrersOf } from "./referrers.js";

// A namespace is an owner that sees only what it made itself.

const OWNER_PREFIX = "namespace ";

/** A namespace has no dot, so the keys of two never meet. */
export function keyIn(namespace: string, name: string): string {
  return `${namespace}.${name}`;
}

export function markOf(namespace: string, name: string): Declared {
  return { key: keyIn(namespace, name), owner: OWNER_PREFIX + namespace, made: true };
}

export function namespaceOf({ declared }: Stored): string | undefined {
  return declared?.owner.startsWith(OWNER_PREFIX)
    ? declared.owner.slice(OWNER_PREFIX.length)
    : undefined;
}

/** More than one only for a key that is being renewed. */
export function madeAs<K extends Kind>(
  workspace: Workspace,
  kind: K,
  namespace: string,
  name: string,
): Resources[K][] {
  const things = workspace[kind] as readonly Resources[K][];
  return things.filter(
    (thing) => thing.declared?.key === keyIn(namespace, name) && namespaceOf(thing) === namespace,
  );
}

/** Like `reconcile`, but takes nothing over and refers to nothing of anybody else's. */
export async function declareIn(
  draft: Draft,
  namespace: string,
  declarations: readonly Declaration[],
): Promise<ResourceChange[]> {
  const owner = OWNER_PREFIX + namespace;
  const changes = await reconcile(draft, declarations, { owner, prune: false });
  for (const { kind, before, after } of changes) {
    if (before && namespaceOf(before) !== namespace) {
      throw new UserError(
        `The ${KINDS[kind].noun} "${before.name}" comes from a file, under the same key. Give this one another metadata.name.`,
        "ALREADY_EXISTS",
      );
    }
    if (after) refuseReach(draft.workspace, namespace, kind, after);
    if (kind === "filters" && after) refuseWidening(draft.workspace, namespace, after);
  }
  return changes;
}

function refuseReach<K extends ConfigKind>(
  workspace: Workspace,
  namespace: string,
  kind: K,
  thing: Resources[K],
): void {
  const needs = referencesOf(kind, thing).map(([other, id]) => ({
    other,
    needed: getById(workspace, other, id),
  }));
  for (const { other, needed } of needs) {
    // Admins keep lists up to date from chat, and a feed brings its own.
    if (namespaceOf(needed) === namespace || (other === "lists" && !needed.declared)) continue;
    throw new UserError(
      `The ${KINDS[other].noun} "${needed.name}" is not of this namespace. Declare one of its own.`,
    );
  }
  const hasSource = needs.some(
    ({ other, needed }) => other === "sources" || ("sourceId" in needed && needed.sourceId),
  );
  if ((kind === "routes" || kind === "boards") && !hasSource) {
    throw new UserError(
      "spec.sourceRef: Name a source. Without one this would get the events of other namespaces too.",
    );
  }
}

/** A filter's source may be all that keeps its routes and boards within the namespace. */
function refuseWidening(workspace: Workspace, namespace: string, filter: Stored): void {
  if ("sourceId" in filter) return;
  const users = [
    ...referrersOf(workspace, "routes", filter.id),
    ...referrersOf(workspace, "boards", filter.id),
  ];
  const open = users.find((user) => namespaceOf(user) === namespace && !user.sourceId);
  if (!open) return;
  throw new UserError(
    `spec.sourceRef: Without it, "${open.name}" would get the events of other namespaces too. Put it back until that has a sourceRef of its own.`,
  );
}

/**
 * Removes a thing, and with it whatever in the namespace cannot do without it, so that the order
 * of deletions does not matter. Returns the ids that are gone. `touch` may refuse a kind.
 */
export function withdraw(
  draft: Draft,
  kind: Kind,
  thing: Stored,
  touch: (kind: Kind) => void,
): string[] {
  touch(kind);
  const removed = [thing.id];
  for (const other of CONFIG_KINDS.toReversed()) {
    for (const user of referrersOf(draft.workspace, other, thing.id)) {
      if (namespaceOf(user) !== namespaceOf(thing)) continue;
      const patch = without(user, thing.id);
      if (patch) {
        touch(other);
        draft.update(other, user.id, patch);
      } else removed.push(...withdraw(draft, other, user, touch));
    }
  }
  draft.remove(kind, thing.id);
  return removed;
}

/** How a thing goes on without another; undefined when it cannot. */
function without(user: Resources[ConfigKind], id: string): object | undefined {
  if ("slug" in user) return { silenceAlarm: null };
  if (!("destinationIds" in user) || !user.destinationIds.includes(id)) return undefined;
  const destinationIds = user.destinationIds.filter((each) => each !== id);
  return destinationIds.length > 0 ? { destinationIds } : undefined;
}
