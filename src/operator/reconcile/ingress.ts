import { isIP } from "node:net";
import { isDeepStrictEqual } from "node:util";
import { typeOf } from "../crds/kinds.js";
import { asOwner, groupOf, INGRESS, type KubeObject, replacing } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import { postWarning } from "./events.js";
import { groupFor, type IngressPart, partsOf } from "./ingress-parts.js";
import { Obstacle, obstacleOf } from "./obstacle.js";
import { isOvertaken, type Pass } from "./pass.js";
import { readinessOf, statusOf } from "./status.js";

const MANAGER = "ingress-controller";

/** Keeps the resources that the namespace's Ingresses stand for. They are reconciled like any other. */
export async function followIngresses(pass: Pass): Promise<void> {
  const { here, memory, tools } = pass;
  const { cluster } = here;
  const ingresses = (cluster.mirror(INGRESS)?.in(here.namespace) ?? []).filter(
    (ingress) => groupFor(ingress) && !ingress.deletionTimestamp,
  );
  const made = here.resources.filter((each) => ingressOf(each) && !each.deletionTimestamp);

  await pass.forEach(ingresses, async (ingress) => {
    const startedAt = performance.now();
    const own = made.filter((each) => ingressOf(each) === ingress.name);
    const obstacle = await follow(pass, ingress, own).catch((error: unknown) => {
      if (isOvertaken(error)) throw error;
      return obstacleOf(error);
    });
    tools.metrics.reconciled(INGRESS.kind, obstacle ? "error" : "success", startedAt);
    if (obstacle) pass.isUnfinished = true;
    if (obstacle && obstacle.message !== memory.warnings.get(ingress.uid)) {
      tools.log.warn(
        { kind: INGRESS.kind, namespace: here.namespace, name: ingress.name },
        obstacle.message,
      );
      await postWarning(cluster.client, ingress, obstacle.reason, obstacle.message);
    }
    memory.warnings.set(ingress.uid, obstacle?.message ?? "");
  });
  // The cluster would collect those of a deleted Ingress, but not of one that changed its class.
  const orphans = made.filter((each) => !ingresses.some(({ name }) => name === ingressOf(each)));
  await pass.forEach(orphans, (orphan) => cluster.client.delete(orphan));
}

/** An Ingress has no conditions, so it is told what is wrong with its parts. */
async function follow(
  pass: Pass,
  ingress: KubeObject,
  own: readonly Resource[],
): Promise<Obstacle | undefined> {
  const { client } = pass.here.cluster;
  const parts = partsOf(
    ingress,
    own.filter(({ role }) => role === "sources"),
  );
  for (const part of parts) await keep(pass, ingress, part);
  for (const resource of own) {
    const isWanted = parts.some(
      ({ role, name }) => role === resource.role && name === resource.name,
    );
    if (!isWanted) await client.delete(resource);
  }
  const [url] = own.flatMap((each) => statusOf(each).ingestUrl ?? []);
  if (url) await publish(pass, ingress, new URL(url).hostname.replace(/^\[|\]$/g, ""));

  const faults = own.flatMap((resource) => {
    const ready = readinessOf(resource);
    const isFault = ready?.status === "False" && ready.reason !== "WaitingForReference";
    return isFault ? `${resource.type.kind} ${resource.name}: ${ready.message}` : [];
  });
  return faults.length > 0 ? new Obstacle("PartNotReady", faults.sort().join(" ")) : undefined;
}

async function keep(
  { here }: Pass,
  ingress: KubeObject,
  { role, name, spec }: IngressPart,
): Promise<void> {
  const { cluster, namespace } = here;
  const present = here.resources.find((each) => each.role === role && each.name === name);
  const ownerReferences = [asOwner(ingress)];
  if (!present) {
    const [group = ""] = [groupFor(ingress), ...cluster.groups].filter(
      (each) => each && cluster.groups.includes(each),
    );
    const labels = {
      [`${group}/managed-by`]: MANAGER,
      [`${group}/ingress`]: ingress.name.slice(0, 63).replace(/[.-]+$/, ""),
    };
    const address = { type: typeOf(group, role), namespace, name };
    await cluster.client.create(address, { metadata: { labels, ownerReferences }, spec });
  } else if (ingressOf(present) !== ingress.name) {
    throw new Obstacle(
      "Conflict",
      `The ${present.type.kind} "${name}" exists, and was not made for this Ingress. Delete it.`,
    );
  } else if (!isDeepStrictEqual([present.spec, present.ownerReferences], [spec, ownerReferences])) {
    const patch = { metadata: { ownerReferences }, spec: replacing(present.spec, spec) };
    cluster.wrote(await cluster.client.patch(present, patch));
  }
}

/** Argo CD and others take an Ingress with an address for a healthy one. */
async function publish({ here }: Pass, ingress: KubeObject, host: string): Promise<void> {
  const status = { loadBalancer: { ingress: [isIP(host) ? { ip: host } : { hostname: host }] } };
  if (isDeepStrictEqual(ingress.status, status)) return;
  here.cluster.wrote(await here.cluster.client.patch(ingress, { status }, { suffix: "/status" }));
}

function ingressOf({ type, labels, ownerReferences }: Resource): string | undefined {
  if (labels[`${groupOf(type)}/managed-by`] !== MANAGER) return undefined;
  return ownerReferences.find(({ kind, controller }) => kind === INGRESS.kind && controller)?.name;
}
