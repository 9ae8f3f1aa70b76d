import { isIPv6 } from "node:net";
import { z } from "zod";
import { parseInput, UserError } from "../../lib/errors.js";
import { agentSchema } from "../crds/specs.js";
import { type ObjectFields, SERVICE } from "../kube/objects.js";
import type { InProcessAgents } from "./agents.js";
import type { CustomResource } from "./cluster-cache.js";
import { HOOKBASE_AGENT_REPLACED, isHookbaseAgent } from "./config.js";
import type { KeySelector, NamespaceView } from "./namespace-view.js";
import { ReconcileError, toReconcileError } from "./reconcile-error.js";
import { injectSidecar, removeSidecarFrom } from "./sidecar.js";
import { type ReconcileOutcome, statusOf } from "./status.js";

type AgentSpec = z.output<typeof agentSchema>;

const serviceSchema = z.object({
  type: z.string().optional(),
  clusterIP: z.string().optional(),
  ports: z
    .array(
      z.object({ name: z.string().optional(), port: z.int(), targetPort: z.unknown().optional() }),
    )
    .default([]),
});

export function agentSpecOf(spec: ObjectFields): AgentSpec {
  const agent = parseInput(agentSchema, spec);
  const hasPortName = agent.sidecarInjection && typeof agent.targetPort === "string";
  if ((agent.viaOperator || hasPortName) && !agent.targetService)
    throw new UserError("Name the Service to deliver to.", undefined, ["targetService"]);
  return agent;
}

/**
 * Sets up the agent that a WebhookTunnel asks for (sidecar or in-process), and removes any other.
 */
export async function reconcileAgent(
  view: NamespaceView,
  agents: InProcessAgents,
  tunnel: CustomResource,
  secret: { tokenSecret: KeySelector; token: string },
): Promise<Omit<ReconcileOutcome, "isSynced">> {
  let { injectedInto } = statusOf(tunnel);
  const fields = () => ({ injectedInto, sidecarInjected: injectedInto !== undefined });
  try {
    const agent = agentSpecOf(tunnel.spec);
    const { sidecarInjection: sidecar, viaOperator } = agent;
    if (injectedInto && injectedInto !== sidecar?.deploymentRef)
      await removeSidecarFrom(view, tunnel, injectedInto);
    if (injectedInto !== sidecar?.deploymentRef) injectedInto = undefined;

    if (!viaOperator) agents.stop(tunnel.uid);
    else agents.run(tunnel.uid, await addressForOperator(view, agent), secret.token);
    if (!sidecar) {
      const manualAgentNote = `Run relay tunnel with the token in the Secret "${secret.tokenSecret.name}", or set sidecarInjection.`;
      return { fields: fields(), notes: viaOperator ? [] : [manualAgentNote] };
    }
    const isHookbaseImage = isHookbaseAgent(sidecar.agentImage);
    await injectSidecar(view, tunnel, {
      ...secret,
      deployment: sidecar.deploymentRef,
      image: (!isHookbaseImage && sidecar.agentImage) || view.config.agentImage,
      resources: sidecar.resources,
      to: await addressForSidecar(view, agent),
    });
    injectedInto = sidecar.deploymentRef;
    const unsupportedFields = isHookbaseImage
      ? [{ field: "sidecarInjection.agentImage", instead: HOOKBASE_AGENT_REPLACED }]
      : [];
    return { fields: fields(), unsupportedFields };
  } catch (error) {
    const problem = toReconcileError(error);
    // Stop delivering, because a deleted Service's cluster IP may be given to another Service.
    if (problem.reason !== "KubernetesError") agents.stop(tunnel.uid);
    if (problem.reason === "DeploymentNotFound") injectedInto = undefined;
    return { fields: fields(), problem };
  }
}

/**
 * Removes a tunnel's sidecar from the Deployment in its status and from the one in its spec. A
 * crash may have come between the injection and the status update.
 */
export async function removeSidecar(view: NamespaceView, tunnel: CustomResource): Promise<void> {
  const injection = agentSchema.shape.sidecarInjection.safeParse(tunnel.spec.sidecarInjection).data;
  for (const deployment of new Set([statusOf(tunnel).injectedInto, injection?.deploymentRef]))
    if (deployment) await removeSidecarFrom(view, tunnel, deployment);
}

async function addressForSidecar(view: NamespaceView, agent: AgentSpec): Promise<string> {
  const { targetService, targetPort } = agent;
  const port = typeof targetPort === "number" ? targetPort : (await portOf(view, agent)).port;
  return `http://${targetService ? `${targetService}.${view.namespace}.svc` : "localhost"}:${port}`;
}

/**
 * The target URL for an in-process agent. Only a Service of this namespace is allowed, so that a
 * tunnel cannot use the operator to reach anything else.
 */
async function addressForOperator(view: NamespaceView, agent: AgentSpec): Promise<string> {
  const { port, targetPort, clusterIP = "None" } = await portOf(view, agent);
  if (clusterIP !== "None")
    return `http://${isIPv6(clusterIP) ? `[${clusterIP}]` : clusterIP}:${port}`;
  // A headless Service's name resolves straight to its pods, so the pods' port is needed.
  return `http://${agent.targetService}.${view.namespace}.svc:${typeof targetPort === "number" ? targetPort : port}`;
}

async function portOf(
  view: NamespaceView,
  { targetService: name = "", targetPort: wanted }: AgentSpec,
): Promise<{ port: number; targetPort?: unknown; clusterIP: string | undefined }> {
  const service = await view.read(SERVICE, name);
  if (!service) {
    throw new ReconcileError(
      "ServiceNotFound",
      `There is no Service "${name}" in this namespace. Its events wait until there is.`,
    );
  }
  const { type, clusterIP, ports } = serviceSchema.parse(service.spec);
  if (type === "ExternalName") {
    throw new ReconcileError(
      "Unsupported",
      `The Service "${name}" leads out of this namespace. Use a WebhookDestination with its URL.`,
    );
  }
  const found = ports.find((each) => each.port === wanted || each.name === wanted);
  if (found) return { ...found, clusterIP };
  const known = ports.map((each) => `${each.port}${each.name ? ` (${each.name})` : ""}`);
  throw new ReconcileError(
    "ServiceNotFound",
    `The Service "${name}" has no port ${wanted}. Its ports: ${known.join(", ") || "none"}.`,
  );
}
