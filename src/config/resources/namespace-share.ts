// Which of a workspace's resources belong to a Kubernetes namespace.
import type { Stored } from "../../model/config/resource.js";
import { emptyWorkspace, KIND_NAMES, type Workspace } from "../../model/config/workspace.js";

export const NAMESPACE_OWNER_PREFIX = "namespace ";

/** The namespace that declares the resource. */
export function namespaceOf({ declared }: Stored): string | undefined {
  return declared?.owner.startsWith(NAMESPACE_OWNER_PREFIX)
    ? declared.owner.slice(NAMESPACE_OWNER_PREFIX.length)
    : undefined;
}

/** Whether the namespace made the resource, by declaring it or with one of its confined keys. */
export function belongsTo(namespace: string, resource: Stored): boolean {
  return (namespaceOf(resource) ?? resource.namespace) === namespace;
}

/** Any namespace's rules may name a list that admins keep in chat, or that a feed created. */
export function isSharedList(list: Stored): boolean {
  return !list.declared && list.namespace === undefined;
}

/** The workspace with only the namespace's own resources, and without its history. */
export function ownedBy(namespace: string, workspace: Workspace): Workspace {
  return cached(workspace, `own ${namespace}`, () => {
    const { id, revision, stateFieldsSince } = workspace;
    const collections = KIND_NAMES.map((kind) => {
      const all: readonly Stored[] = workspace[kind];
      return [kind, cached(all, namespace, () => all.filter((it) => belongsTo(namespace, it)))];
    });
    return {
      ...emptyWorkspace(id),
      ...Object.fromEntries(collections),
      revision,
      stateFieldsSince,
    };
  });
}

/** Like `ownedBy`, plus the shared lists and the server's language. Rules and previews use this. */
export function usableBy(namespace: string, workspace: Workspace): Workspace {
  return cached(workspace, `usable ${namespace}`, () => ({
    ...ownedBy(namespace, workspace),
    languages: workspace.languages,
    lists: workspace.lists.filter((list) => belongsTo(namespace, list) || isSharedList(list)),
  }));
}

/** Routers and indexes are cached by object identity, so one revision must give one object. */
const shares = new WeakMap<object, Map<string, unknown>>();

function cached<Share>(whole: object, key: string, build: () => Share): Share {
  const known = shares.get(whole) ?? new Map<string, unknown>();
  shares.set(whole, known);
  if (!known.has(key)) known.set(key, build());
  return known.get(key) as Share;
}
