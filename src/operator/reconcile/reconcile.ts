import { NAMESPACE, oldestFirst } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import { configOf, selects } from "./config.js";
import { configuredKey } from "./credentials.js";
import { conclude, declareAll, failure } from "./declare.js";
import { Dependencies } from "./dependencies.js";
import { followIngresses } from "./ingress.js";
import { Obstacle, obstacleOf } from "./obstacle.js";
import type { Pass } from "./pass.js";
import { isInactive, withdrawAll } from "./withdraw.js";

/** Declaring goes first, so that a route which moves off a deleted thing is never out of the relay. */
export async function reconcileNamespace(pass: Pass): Promise<void> {
  const { here, memory } = pass;
  const labels = here.cluster.mirror(NAMESPACE)?.get("", here.namespace)?.labels ?? {};
  const isLeaving = (each: Resource): boolean => !!each.deletionTimestamp || isInactive(each);
  const staying = here.resources.filter((each) => !isLeaving(each)).sort(oldestFirst);
  memory.agents.keepOnly(new Set(staying.map(({ uid }) => uid)));

  if (selects(here.config, labels)) {
    await followIngresses(pass);
    await declareAll(pass, staying);
  } else {
    const message =
      "The RelayConfig's namespaceSelector leaves this namespace out. Label it to match.";
    await pass.forEach(staying, (resource) =>
      conclude(pass, resource, failure(resource, new Obstacle("NotSelected", message)), undefined),
    );
  }
  await withdrawAll(pass, here.resources.filter(isLeaving));
}

/** A RelayConfig is read wherever it is needed. This only gives each its status. */
export async function reconcileConfigs(pass: Pass): Promise<void> {
  const { cluster, config, resources } = pass.here;
  const [inForce] = pass.here.all("configs");
  const home = new Dependencies(cluster, config.namespace, config, []);
  await pass.forEach(resources, async (resource) => {
    if (resource.deletionTimestamp) return pass.setFinalizer(resource, false);
    const startedAt = performance.now();
    const { unmet, obstacle: ofSpec } = configOf(config, resource);
    const obstacle =
      resource.uid === inForce?.uid
        ? (ofSpec ?? (await configuredKey(home).then(() => undefined, inOwnNamespace)))
        : new Obstacle(
            "Conflict",
            `Only the oldest counts, which is "${inForce?.name}". Keep one.`,
          );
    await conclude(pass, resource, { isSynced: !obstacle, obstacle, unmet }, startedAt);
  });

  function inOwnNamespace(error: unknown): Obstacle {
    const { reason, message } = obstacleOf(error);
    const meanwhile = config.bootstrapKey ? " Until then RELAY_API_KEY is used." : "";
    return new Obstacle(
      reason,
      message.replace("this namespace", `the namespace ${config.namespace}`) + meanwhile,
    );
  }
}
