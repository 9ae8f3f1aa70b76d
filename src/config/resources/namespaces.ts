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

// A Kubernetes namespace is an owner of resources that can see only the resources it created.

const OWNER_PREFIX = "namespace ";

/** Namespace names contain no dot, so keys from different namespaces never collide. */
export function namespacedKey(namespace: string, name: string): string {
  return `${namespace}.${name}`;
}

export function declaredIn(namespace: string, name: string): Declared {
  return { key: namespacedKey(namespace, name), owner: OWNER_PREFIX + namespace, made: true };
}

export function namespaceOf({ declared }: Stored): string | undefined {
  return declared?.owner.startsWith(OWNER_PREFIX)
    ? declared.owner.slice(OWNER_PREFIX.length)
    : undefined;
}

/**
 * Finds what a namespace declared under a name. Only a key that is being renewed has several
 * results.
 */
export function findDeclared<K extends Kind>(
  workspace: Workspace,
  kind: K,
  namespace: string,
  name: string,
): Resources[K][] {
  const resources = workspace[kind] as readonly Resources[K][];
  return resources.filter(
    (resource) =>
      resource.declared?.key === namespacedKey(namespace, name) &&
      namespaceOf(resource) === namespace,
  );
}

/** Like `reconcile`, but rejects adopting or referring to resources from outside the namespace. */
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
    if (after) refuseForeignReferences(draft.workspace, namespace, kind, after);
    if (kind === "filters" && after) refuseUnscopedReferrers(draft.workspace, namespace, after);
  }
  return changes;
}

function refuseForeignReferences<K extends ConfigKind>(
  workspace: Workspace,
  namespace: string,
  kind: K,
  resource: Resources[K],
): void {
  const needs = referencesOf(kind, resource).map(([other, id]) => ({
    other,
    needed: getById(workspace, other, id),
  }));
  for (const { other, needed } of needs) {
    // Undeclared lists are shared, because admins maintain lists from chat and feeds create them.
    if (namespaceOf(needed) === namespace || (other === "lists" && !needed.declared)) continue;
    throw new UserError(
      `The ${KINDS[other].noun} "${needed.name}" does not belong to this namespace. Declare one in this namespace instead.`,
    );
  }
  const hasSource = needs.some(
    ({ other, needed }) => other === "sources" || ("sourceId" in needed && needed.sourceId),
  );
  if (["routes", "boards", "moderators"].includes(kind) && !hasSource) {
    throw new UserError(
      "spec.sourceRef: Name a source. Without one this would get the events of other namespaces too.",
    );
  }
}

/**
 * Rejects a filter without a source if a route or board relies on the filter's source to receive
 * only this namespace's events.
 */
function refuseUnscopedReferrers(workspace: Workspace, namespace: string, filter: Stored): void {
  if ("sourceId" in filter) return;
  const referrers = [
    ...referrersOf(workspace, "routes", filter.id),
    ...referrersOf(workspace, "boards", filter.id),
  ];
  const unscoped = referrers.find(
    (referrer) => namespaceOf(referrer) === namespace && !referrer.sourceId,
  );
  if (!unscoped) return;
  throw new UserError(
    `spec.sourceRef: Without it, "${unscoped.name}" would get the events of other namespaces too. Keep the filter's sourceRef, or first give "${unscoped.name}" a sourceRef.`,
  );
}

/**
 * Removes a resource and everything in its namespace that cannot work without it, so that the order
 * of deletions does not matter. Returns the removed ids. `authorize` is called for each affected
 * kind, and may throw.
 */
export function withdraw(
  draft: Draft,
  kind: Kind,
  resource: Stored,
  authorize: (kind: Kind) => void,
): string[] {
  authorize(kind);
  const removed = [resource.id];
  for (const other of CONFIG_KINDS.toReversed()) {
    for (const referrer of referrersOf(draft.workspace, other, resource.id)) {
      if (namespaceOf(referrer) !== namespaceOf(resource)) continue;
      const patch = patchWithout(referrer, resource.id);
      if (patch) {
        authorize(other);
        draft.update(other, referrer.id, patch);
      } else removed.push(...withdraw(draft, other, referrer, authorize));
    }
  }
  draft.remove(kind, resource.id);
  return removed;
}

/**
 * Returns the patch that removes a reference to `id`, or undefined if `referrer` cannot work
 * without it. The only reference that a source (which has a `slug`) can have is its silence
 * alarm's.
 */
function patchWithout(referrer: Resources[ConfigKind], id: string): object | undefined {
  if ("slug" in referrer) return { silenceAlarm: null };
  if (!("destinationIds" in referrer) || !referrer.destinationIds.includes(id)) return undefined;
  const destinationIds = referrer.destinationIds.filter((each) => each !== id);
  return destinationIds.length > 0 ? { destinationIds } : undefined;
}
