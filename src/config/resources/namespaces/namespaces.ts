import { UserError } from "../../../lib/errors.js";
import { takesNotices } from "../../../model/config/destination.js";
import type { Declared, Stored } from "../../../model/config/resource.js";
import {
  CONFIG_KINDS,
  type ConfigKind,
  KINDS,
  type Kind,
  type Resources,
  type Workspace,
} from "../../../model/config/workspace.js";
import { differencesBetween } from "../../validation/differences.js";
import { getById } from "../../validation/kinds.js";
import type { Draft, Edit } from "../draft.js";
import {
  belongsTo,
  isSharedList,
  NAMESPACE_OWNER_PREFIX,
  namespaceOf,
} from "../namespace-share.js";
import { referencesOf } from "../references.js";
import { referrersOf } from "../referrers.js";
import { type Declaration, type ResourceChange, reconcile } from "./reconcile.js";

// A Kubernetes namespace is an owner of resources that can see only the resources it created.

/** Namespace names contain no dot, so keys from different namespaces never collide. */
export function namespacedKey(namespace: string, name: string): string {
  return `${namespace}.${name}`;
}

export function declaredIn(namespace: string, name: string): Declared {
  return {
    key: namespacedKey(namespace, name),
    owner: NAMESPACE_OWNER_PREFIX + namespace,
    made: true,
  };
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
  const owner = NAMESPACE_OWNER_PREFIX + namespace;
  const changes = await reconcile(draft, declarations, { owner, prune: false });
  for (const { kind, before, after } of changes) {
    if (before && namespaceOf(before) !== namespace) throw keyTakenError(kind, before);
    if (after) refuseForeignEvents(draft.workspace, namespace, kind, after);
  }
  return changes;
}

/** Confines an edit to a namespace, for a key that is confined to it. */
export function confinedEdit<Result>(namespace: string, edit: Edit<Result>): Edit<Result> {
  return async (draft) => {
    const before = draft.workspace;
    const result = await draft.editAs(namespace, edit);
    for (const { kind, was, is } of differencesBetween(before, draft.workspace)) {
      if (!is) continue;
      refuseForeignEvents(draft.workspace, namespace, kind, is);
      if (getsNotices(is) && !getsNotices(was)) {
        throw new UserError(
          "Notices are about other namespaces too, so a confined key cannot ask for them. Leave this out.",
          "FORBIDDEN",
          ["notify"],
        );
      }
      // The edit could not see whether a file uses this key.
      const key = was ? undefined : is.declared?.key;
      const others: readonly Resources[Kind][] = key ? before[kind] : [];
      const holder = others.find((it) => it.declared?.key === key && !belongsTo(namespace, it));
      if (holder) throw keyTakenError(kind, holder);
    }
    return result;
  };
}

function getsNotices(resource: Resources[Kind] | undefined): boolean {
  return !!resource && "type" in resource && takesNotices(resource);
}

function keyTakenError(kind: Kind, { name }: Resources[Kind]): UserError {
  return new UserError(
    `The ${KINDS[kind].noun} "${name}" comes from a file, under the same key. Give this one another metadata.name.`,
    "ALREADY_EXISTS",
  );
}

/** Rejects a resource through which the namespace could get at the events or posts of another. */
function refuseForeignEvents<K extends Kind>(
  workspace: Workspace,
  namespace: string,
  kind: K,
  resource: Resources[K],
): void {
  if (KINDS[kind].isWorkspaceWide) {
    throw new UserError(
      `A ${KINDS[kind].noun} affects other namespaces too. Set it on this namespace's destinations instead.`,
      "FORBIDDEN",
    );
  }
  const needs = referencesOf(kind, resource).map(([other, id]) => ({
    other,
    needed: getById(workspace, other, id),
  }));
  for (const { other, needed } of needs) {
    if (belongsTo(namespace, needed) || (other === "lists" && isSharedList(needed))) continue;
    throw new UserError(
      `The ${KINDS[other].noun} "${needed.name}" does not belong to this namespace. Declare one in this namespace instead.`,
    );
  }
  const hasSource = needs.some(
    ({ other, needed }) => other === "sources" || ("sourceId" in needed && needed.sourceId),
  );
  if (["routes", "boards", "moderators"].includes(kind) && !hasSource) {
    throw new UserError(
      `${sourceFieldOf(resource)}: Name a source. Without one this would get the events of other namespaces too.`,
    );
  }
  if (kind === "filters") refuseUnscopedReferrers(workspace, namespace, resource);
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
    (referrer) => belongsTo(namespace, referrer) && !referrer.sourceId,
  );
  if (!unscoped) return;
  throw new UserError(
    `${sourceFieldOf(filter)}: Without it, "${unscoped.name}" would get the events of other namespaces too. Keep the filter's source, or first give "${unscoped.name}" a source.`,
  );
}

function sourceFieldOf(resource: Stored): string {
  return namespaceOf(resource) ? "spec.sourceRef" : "sourceId";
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
