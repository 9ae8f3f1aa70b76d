import type { KubeObject } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import type { Dependencies } from "./dependencies.js";
import { Obstacle } from "./obstacle.js";
import { readinessOf } from "./status.js";

/**
 * The resource that holds this one's name or slug in a workspace, as an obstacle. The relay is not
 * asked again while there is one: had it lost its data, it would hand over the other's URL.
 */
export function conflictOf(
  { cluster }: Dependencies,
  resource: Resource,
  workspace: string,
): Obstacle | undefined {
  const { type, uid, spec } = resource;
  const rival = cluster
    .mirror(type)
    ?.all()
    .find(
      (other) =>
        other.uid !== uid &&
        other.status.workspace === workspace &&
        (nameOf(other) === nameOf(resource) || hasSlug(other, spec.slug)) &&
        readinessOf(other)?.reason !== "Conflict",
    );
  if (!rival) return undefined;
  const field = nameOf(rival) === nameOf(resource) ? "name" : "slug";
  return new Obstacle(
    "Conflict",
    `spec.${field}: The ${type.kind} ${rival.namespace}/${rival.name} has this ${field} in the workspace ${workspace}. Pick another.`,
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
