import { isDeepStrictEqual } from "node:util";
import { typeOf } from "../crds/kinds.js";
import {
  groupOf,
  INGRESS,
  type KubeObject,
  ownerReferenceTo,
  replacementPatch,
} from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import { postWarningEvent } from "./events.js";
import { childrenOf, groupForIngress, type IngressChild } from "./ingress-children.js";
import { publishUrls } from "./ingress-urls.js";
import { isStaleObjectError, type ReconcilePass } from "./pass.js";
import { ReconcileError, toReconcileError } from "./reconcile-error.js";
import { readyConditionOf } from "./status.js";

const MANAGER = "ingress-controller";
/**
 * The label on the children of an Ingress for which passthrough is the default. An Ingress whose
 * children lack it is older than that default, and its Service expects the payload as JSON.
 */
const PREFERS_PASSTHROUGH = "prefers-passthrough";

/**
 * Creates, updates and deletes the child resources of the namespace's Ingresses. The children are
 * then reconciled like any other custom resource.
 */
export async function reconcileIngresses(pass: ReconcilePass): Promise<void> {
  const { view, cache, services } = pass;
  const { cluster } = view;
  const ingresses = (cluster.informer(INGRESS)?.inNamespace(view.namespace) ?? []).filter(
    (ingress) => groupForIngress(ingress) && !ingress.deletionTimestamp,
  );
  const allChildren = view.resources.filter(
    (each) => ownerIngressOf(each) && !each.deletionTimestamp,
  );

  await pass.forEach(ingresses, async (ingress) => {
    const startedAt = performance.now();
    const children = allChildren.filter((each) => ownerIngressOf(each) === ingress.name);
    const problem = await reconcileIngress(pass, ingress, children).catch((error: unknown) => {
      if (isStaleObjectError(error)) throw error;
      return toReconcileError(error);
    });
    services.metrics.recordReconcile(INGRESS.kind, problem ? "error" : "success", startedAt);
    if (problem) pass.needsRequeue = true;
    if (problem && problem.message !== cache.warnings.get(ingress.uid)) {
      services.log.warn(
        { kind: INGRESS.kind, namespace: view.namespace, name: ingress.name },
        problem.message,
      );
      await postWarningEvent(cluster.client, ingress, problem.reason, problem.message);
    }
    cache.warnings.set(ingress.uid, problem?.message ?? "");
  });
  // The garbage collector removes the children of a deleted Ingress, but not those of an Ingress
  // that changed its class.
  const orphans = allChildren.filter(
    (each) => !ingresses.some(({ name }) => name === ownerIngressOf(each)),
  );
  await pass.forEach(orphans, (orphan) => cluster.client.delete(orphan));
  const handedOver = [...new Set(orphans.map(ownerIngressOf))].flatMap(
    (name = "") => cluster.informer(INGRESS)?.get(view.namespace, name) ?? [],
  );
  await pass.forEach(handedOver, (ingress) => publishUrls(cluster, ingress, []));
}

/**
 * Syncs one Ingress's children, and returns the failures among them. An Ingress has no conditions,
 * so the caller reports the failures in an Event.
 */
async function reconcileIngress(
  pass: ReconcilePass,
  ingress: KubeObject,
  children: readonly CustomResource[],
): Promise<ReconcileError | undefined> {
  const { client } = pass.view.cluster;
  const prefersPassthrough =
    children.length === 0 ||
    children.some(({ type, labels }) => labels[`${groupOf(type)}/${PREFERS_PASSTHROUGH}`]);
  const desired = childrenOf(
    ingress,
    children.filter(({ role }) => role === "sources"),
    prefersPassthrough,
  );
  for (const child of desired) await ensureChild(pass, ingress, child, prefersPassthrough);
  for (const resource of children) {
    const isWanted = desired.some(
      ({ role, name }) => role === resource.role && name === resource.name,
    );
    if (!isWanted) await client.delete(resource);
  }
  const sources = desired.flatMap(({ role, name }) =>
    children.filter((each) => role === "sources" && each.role === role && each.name === name),
  );
  await publishUrls(pass.view.cluster, ingress, sources);

  const faults = children.flatMap((resource) => {
    const ready = readyConditionOf(resource);
    const isFault = ready?.status === "False" && ready.reason !== "WaitingForReference";
    return isFault ? `${resource.type.kind} ${resource.name}: ${ready.message}` : [];
  });
  return faults.length > 0
    ? new ReconcileError("PartNotReady", faults.sort().join(" "))
    : undefined;
}

async function ensureChild(
  { view }: ReconcilePass,
  ingress: KubeObject,
  { role, name, spec }: IngressChild,
  prefersPassthrough: boolean,
): Promise<void> {
  const { cluster, namespace } = view;
  const existing = view.resources.find((each) => each.role === role && each.name === name);
  const ownerReferences = [ownerReferenceTo(ingress)];
  if (!existing) {
    const [group = ""] = [groupForIngress(ingress), ...cluster.groups].filter(
      (each) => each && cluster.groups.includes(each),
    );
    const labels = {
      [`${group}/managed-by`]: MANAGER,
      [`${group}/ingress`]: ingress.name.slice(0, 63).replace(/[.-]+$/, ""),
      ...(prefersPassthrough && { [`${group}/${PREFERS_PASSTHROUGH}`]: "true" }),
    };
    const address = { type: typeOf(group, role), namespace, name };
    await cluster.client.create(address, { metadata: { labels, ownerReferences }, spec });
  } else if (ownerIngressOf(existing) !== ingress.name) {
    throw new ReconcileError(
      "Conflict",
      `The ${existing.type.kind} "${name}" exists, and was not made for this Ingress. Delete it.`,
    );
  } else if (
    !isDeepStrictEqual([existing.spec, existing.ownerReferences], [spec, ownerReferences])
  ) {
    const patch = { metadata: { ownerReferences }, spec: replacementPatch(existing.spec, spec) };
    cluster.recordWrite(await cluster.client.patch(existing, patch));
  }
}

function ownerIngressOf({ type, labels, ownerReferences }: CustomResource): string | undefined {
  if (labels[`${groupOf(type)}/managed-by`] !== MANAGER) return undefined;
  return ownerReferences.find(({ kind, controller }) => kind === INGRESS.kind && controller)?.name;
}
