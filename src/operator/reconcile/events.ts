import { randomId } from "../../lib/ids.js";
import type { KubeClient } from "../kube/client.js";
import { EVENT, type KubeObject, timestamp } from "../kube/objects.js";

/**
 * Posts a Warning Event, which `kubectl describe` shows. Failures are ignored: a terminating
 * namespace, for example, accepts no Events.
 */
export async function postWarningEvent(
  client: KubeClient,
  { type: { apiVersion, kind }, namespace, name, uid }: KubeObject,
  reason: string,
  message: string,
): Promise<void> {
  const now = timestamp();
  const address = {
    type: EVENT,
    namespace: namespace || "default",
    name: randomId(kind.toLowerCase()).replace("_", "."),
  };
  await client
    .create(address, {
      involvedObject: { apiVersion, kind, namespace, name, uid },
      type: "Warning",
      reason,
      message,
      source: { component: "relay-operator" },
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    })
    .catch(() => {});
}
