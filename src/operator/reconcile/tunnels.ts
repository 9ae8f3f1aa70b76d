import { isIPv6 } from "node:net";
import { z } from "zod";
import { parseInput, UserError } from "../../lib/errors.js";
import { agentSchema } from "../crds/specs.js";
import { SERVICE } from "../kube/objects.js";
import type { Agents } from "./agents.js";
import type { Resource } from "./cluster.js";
import { isHookbaseAgent, OWN_AGENT } from "./config.js";
import type { Dependencies, KeyAddress } from "./dependencies.js";
import { Obstacle, obstacleOf } from "./obstacle.js";
import { eject, inject } from "./sidecar.js";
import { type ReconcileOutcome, statusOf } from "./status.js";

type Agent = z.output<typeof agentSchema>;

const serviceSchema = z.object({
  type: z.string().optional(),
  clusterIP: z.string().optional(),
  ports: z
    .array(
      z.object({ name: z.string().optional(), port: z.int(), targetPort: z.unknown().optional() }),
    )
    .default([]),
});

/** Gives a WebhookTunnel the agent that it asks for, and takes away any other. */
export async function placeAgent(
  here: Dependencies,
  agents: Agents,
  tunnel: Resource,
  secret: { tokenSecret: KeyAddress; token: string },
): Promise<Omit<ReconcileOutcome, "isSynced">> {
  let { injectedInto } = statusOf(tunnel);
  const fields = () => ({ injectedInto, sidecarInjected: injectedInto !== undefined });
  try {
    const agent = parseInput(agentSchema, tunnel.spec);
    const { sidecarInjection: sidecar, viaOperator } = agent;
    if (injectedInto && injectedInto !== sidecar?.deploymentRef)
      await eject(here, tunnel, injectedInto);
    if (injectedInto !== sidecar?.deploymentRef) injectedInto = undefined;

    if (!viaOperator) agents.stop(tunnel.uid);
    else agents.run(tunnel.uid, await addressForOperator(here, agent), secret.token);
    if (!sidecar) {
      const manual = `Run relay tunnel with the token in the Secret "${secret.tokenSecret.name}", or set sidecarInjection.`;
      return { fields: fields(), notes: viaOperator ? [] : [manual] };
    }
    const isForeign = isHookbaseAgent(sidecar.agentImage);
    await inject(here, tunnel, {
      ...secret,
      deployment: sidecar.deploymentRef,
      image: (!isForeign && sidecar.agentImage) || here.config.agentImage,
      resources: sidecar.resources,
      to: await addressForSidecar(here, agent),
    });
    injectedInto = sidecar.deploymentRef;
    const unmet = isForeign ? [{ field: "sidecarInjection.agentImage", instead: OWN_AGENT }] : [];
    return { fields: fields(), unmet };
  } catch (error) {
    const obstacle = obstacleOf(error);
    // A Service's address may soon be another's.
    if (obstacle.reason !== "KubernetesError") agents.stop(tunnel.uid);
    if (obstacle.reason === "DeploymentNotFound") injectedInto = undefined;
    return { fields: fields(), obstacle };
  }
}

/** Also from where the spec says, since a crash may have kept the status from saying it. */
export async function removeSidecar(here: Dependencies, tunnel: Resource): Promise<void> {
  const named = agentSchema.shape.sidecarInjection.safeParse(tunnel.spec.sidecarInjection).data;
  for (const deployment of new Set([statusOf(tunnel).injectedInto, named?.deploymentRef]))
    if (deployment) await eject(here, tunnel, deployment);
}

async function addressForSidecar(here: Dependencies, agent: Agent): Promise<string> {
  const { targetService, targetPort } = agent;
  const port = typeof targetPort === "number" ? targetPort : (await portOf(here, agent)).port;
  return `http://${targetService ? `${targetService}.${here.namespace}.svc` : "localhost"}:${port}`;
}

/** Only a Service of this namespace, so that the operator is no way into anything else. */
async function addressForOperator(here: Dependencies, agent: Agent): Promise<string> {
  const { port, targetPort, clusterIP = "None" } = await portOf(here, agent);
  if (clusterIP !== "None")
    return `http://${isIPv6(clusterIP) ? `[${clusterIP}]` : clusterIP}:${port}`;
  // A headless Service's name leads straight to its pods.
  return `http://${agent.targetService}.${here.namespace}.svc:${typeof targetPort === "number" ? targetPort : port}`;
}

async function portOf(
  here: Dependencies,
  { targetService: name, targetPort: wanted }: Agent,
): Promise<{ port: number; targetPort?: unknown; clusterIP: string | undefined }> {
  if (!name) throw new UserError("Name the Service to deliver to.", undefined, ["targetService"]);
  const service = await here.read(SERVICE, name);
  if (!service) {
    throw new Obstacle(
      "ServiceNotFound",
      `There is no Service "${name}" in this namespace. Its events wait until there is.`,
    );
  }
  const { type, clusterIP, ports } = serviceSchema.parse(service.spec);
  if (type === "ExternalName") {
    throw new Obstacle(
      "Unsupported",
      `The Service "${name}" leads out of this namespace. Use a WebhookDestination with its URL.`,
    );
  }
  const found = ports.find((each) => each.port === wanted || each.name === wanted);
  if (found) return { ...found, clusterIP };
  const known = ports.map((each) => `${each.port}${each.name ? ` (${each.name})` : ""}`);
  throw new Obstacle(
    "ServiceNotFound",
    `The Service "${name}" has no port ${wanted}. Its ports: ${known.join(", ") || "none"}.`,
  );
}
