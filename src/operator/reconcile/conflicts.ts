import type { KubeObject } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import type { NamespaceView } from "./namespace-view.js";
import { ReconcileError } from "./reconcile-error.js";
import { readyConditionOf } from "./status.js";

/**
 * Returns a Conflict error if another custom resource has this resource's name or slug in the
 * workspace. While that is so, the resource is not sent again: if the relay had lost its data, it
 * would give this resource the other one's URL.
 */
export function conflictOf(
  { cluster }: NamespaceView,
  resource: CustomResource,
  workspace: string,
): ReconcileError | undefined {
  const { type, uid, spec } = resource;
  const holder = cluster
    .informer(type)
    ?.all()
    .find(
      (other) =>
        other.uid !== uid &&
        other.status.workspace === workspace &&
        (nameOf(other) === nameOf(resource) || hasSlug(other, spec.slug)) &&
        readyConditionOf(other)?.reason !== "Conflict",
    );
  if (!holder) return undefined;
  const field = nameOf(holder) === nameOf(resource) ? "name" : "slug";
  return new ReconcileError(
    "Conflict",
    `spec.${field}: The ${type.kind} ${holder.namespace}/${holder.name} has this ${field} in the workspace ${workspace}. Pick another.`,
  );
}

function nameOf({ spec, name }: KubeObject): string {
  return String(spec.name ?? name)
    .trim()
    .toLowerCase();
}

function hasSlug({ status }: KubeObject, slug: unknown): boolean {
  return slug !== undefined && String(status.ingestUrl).endsWith(`/${slug}`);
}
