// A relay that starts with empty storage gives a name or a URL to whoever asks first. The statuses
// in the cluster still say who had it, so the operator settles such claims before it asks.
import { freeName, urlSlug } from "../../lib/names.js";
import { KINDS } from "../../model/config/workspace.js";
import { typeOf } from "../crds/kinds.js";
import type { KubeObject, ObjectFields } from "../kube/objects.js";
import type { ClusterCache, CustomResource } from "./cluster-cache.js";
import { ReconcileError } from "./reconcile-error.js";
import { nameInRelay } from "./references.js";
import { readyConditionOf, slugOf, statusOf } from "./status.js";

/**
 * Returns `spec` if no other custom resource has a better claim to its name or slug, and otherwise
 * throws a Conflict. A source that names no slug gets the first that no other source has.
 * `findWorkspace` may cost a request, so it is called only if there is a rival.
 */
export async function settleClaims(
  cluster: ClusterCache,
  resource: CustomResource,
  spec: ObjectFields,
  findWorkspace: () => Promise<string>,
): Promise<ObjectFields> {
  if (!KINDS[nameInRelay(resource).kind].uniqueNames) return spec;
  const slug = resource.role === "sources" ? wantedSlugOf(resource) : undefined;
  if (holdsName(resource) && slug === slugOf(resource)) return spec;
  const others = othersOfKind(cluster, resource);
  const rivals = others.filter(
    (other) => nameOf(other) === nameOf(resource) || (slug && slugsOf(other).includes(slug)),
  );
  if (rivals.length === 0) return spec;

  const workspace = statusOf(resource).workspace ?? (await findWorkspace());
  const isHere = ({ status }: KubeObject): boolean => status.workspace === workspace;
  for (const rival of rivals) {
    const hasSameName = nameOf(rival) === nameOf(resource);
    if (!statusOf(resource).id && isAheadInLine(rival, resource))
      throw conflictError(rival, hasSameName ? "name" : "slug", "is older, and is tried first.");
    if (!isHere(rival)) continue;
    const taken = `has it in the workspace ${workspace}. Pick another.`;
    if (hasSameName && holdsName(rival) && !holdsName(resource))
      throw conflictError(rival, "name", taken);
    // If both statuses show the URL, the one that is not in conflict is the one that has it.
    const isBetterClaim = slug !== slugOf(resource) || (holdsName(rival) && !holdsName(resource));
    if (spec.slug !== undefined && slugOf(rival) === slug && isBetterClaim)
      throw conflictError(rival, "slug", taken);
  }
  if (slug === undefined || spec.slug !== undefined) return spec;
  const held = new Set(others.filter(isHere).map(slugOf));
  return held.has(slug) ? { ...spec, slug: freeName(slug, (each) => held.has(each), "-") } : spec;
}

/** The other resources of the kind in both API groups, but for a namesake that it would replace. */
function othersOfKind(cluster: ClusterCache, { role, namespace, name }: CustomResource) {
  return cluster.groups
    .flatMap((group) => cluster.informer(typeOf(group, role))?.all() ?? [])
    .filter((other) => other.namespace !== namespace || other.name !== name);
}

function holdsName(object: KubeObject): boolean {
  return object.status.id !== undefined && readyConditionOf(object)?.reason !== "Conflict";
}

/** Whether `other` is older and the relay has not answered for it yet, in whichever workspace. */
function isAheadInLine(other: KubeObject, resource: KubeObject): boolean {
  const { reason = "RelayUnreachable" } = readyConditionOf(other) ?? {};
  return (
    other.status.id === undefined &&
    !other.deletionTimestamp &&
    other.creationTimestamp < resource.creationTimestamp &&
    reason === "RelayUnreachable"
  );
}

function nameOf({ spec, name }: KubeObject): string {
  return String(spec.name ?? name.slice(0, 100))
    .trim()
    .toLowerCase();
}

function wantedSlugOf(source: KubeObject): string {
  const { slug = slugOf(source), provider = "generic" } = source.spec;
  return String(slug ?? urlSlug(nameOf(source), String(provider)));
}

function slugsOf(source: KubeObject): (string | undefined)[] {
  return [slugOf(source), wantedSlugOf(source)];
}

function conflictError(
  { type, namespace, name }: KubeObject,
  field: "name" | "slug",
  reason: string,
): ReconcileError {
  return new ReconcileError(
    "Conflict",
    `spec.${field}: The ${type.kind} ${namespace}/${name} ${reason}`,
  );
}
