import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { hashKey } from "../../lib/hash-key.js";
import { slugify } from "../../lib/names.js";
import { DEPLOYMENT, type KubeObject, type ObjectFields } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import type { KeySelector, NamespaceView } from "./namespace-view.js";
import { ReconcileError } from "./reconcile-error.js";

const DEFAULT_RESOURCES = { requests: { cpu: "10m", memory: "64Mi" }, limits: { memory: "192Mi" } };

const deploymentSpecSchema = z.object({
  template: z.object({
    metadata: z.object({ annotations: z.record(z.string(), z.string()).optional() }).optional(),
    spec: z.object({
      containers: z.array(
        z.object({
          name: z.string(),
          image: z.string().optional(),
          args: z.array(z.string()).optional(),
        }),
      ),
    }),
  }),
});

export interface Sidecar {
  deployment: string;
  image: string;
  resources: ObjectFields | undefined;
  /** The URL that the agent delivers events to. */
  to: string;
  tokenSecret: KeySelector;
  token: string;
}

/**
 * Adds the agent's container to a Deployment. Server-side apply puts it last and leaves the other
 * containers alone.
 */
export async function injectSidecar(
  view: NamespaceView,
  tunnel: CustomResource,
  sidecar: Sidecar,
): Promise<void> {
  const deployment = await view.read(DEPLOYMENT, sidecar.deployment);
  if (!deployment) {
    throw new ReconcileError(
      "DeploymentNotFound",
      `There is no Deployment "${sidecar.deployment}" in this namespace. The agent is added once there is.`,
    );
  }
  const name = containerNameOf(tunnel);
  const args = ["tunnel", "--url", view.config.url, "--to", sidecar.to];
  const container = {
    name,
    image: sidecar.image,
    command: ["relay"],
    args,
    env: [{ name: "RELAY_TUNNEL_TOKEN", valueFrom: { secretKeyRef: sidecar.tokenSecret } }],
    resources: sidecar.resources ?? DEFAULT_RESOURCES,
    securityContext: {
      runAsNonRoot: true,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ["ALL"] },
      seccompProfile: { type: "RuntimeDefault" },
    },
  };
  // The API server adds defaults and rewrites quantities, so a checksum annotation is compared
  // instead of the container. The checksum covers the token, so a new token restarts the pods.
  const checksum = hashKey(JSON.stringify(container), sidecar.token);
  const existing = agentIn(deployment, name);
  if (isDeepStrictEqual(existing, { checksum, name, image: sidecar.image, args })) return;

  const { type, namespace, uid } = deployment;
  const applied = {
    apiVersion: type.apiVersion,
    kind: type.kind,
    // The uid keeps the apply from recreating a Deployment that was just deleted.
    metadata: { name: deployment.name, namespace, uid },
    spec: withAgent(name, checksum, container),
  };
  const suffix = `?fieldManager=${name}&force=true`;
  view.cluster.recordWrite(
    await view.cluster.client.patch(deployment, applied, { as: "apply", suffix }),
  );
}

/**
 * Removes the agent's container with a strategic merge patch. A server-side apply without the
 * container would leave it in place if another field manager has applied a copy of it.
 */
export async function removeSidecarFrom(
  view: NamespaceView,
  tunnel: CustomResource,
  from: string,
): Promise<void> {
  const deployment = await view.read(DEPLOYMENT, from);
  const name = containerNameOf(tunnel);
  if (!deployment || !agentIn(deployment, name)) return;
  const patch = { spec: withAgent(name, null, { name, $patch: "delete" }) };
  view.cluster.recordWrite(await view.cluster.client.patch(deployment, patch, { as: "strategic" }));
}

function withAgent(name: string, checksum: string | null, container: ObjectFields): ObjectFields {
  const metadata = { annotations: { [checksumAnnotationOf(name)]: checksum } };
  return { template: { metadata, spec: { containers: [container] } } };
}

function agentIn(deployment: KubeObject, name: string): object | undefined {
  const { metadata, spec } = deploymentSpecSchema.parse(deployment.spec).template;
  const container = spec.containers.find((each) => each.name === name);
  return (
    container && { ...container, checksum: metadata?.annotations?.[checksumAnnotationOf(name)] }
  );
}

function checksumAnnotationOf(container: string): string {
  return `eventrelay.io/${container}`;
}

function containerNameOf({ name }: CustomResource): string {
  return hashedDnsLabel(`relay-agent-${name}`, 63, name);
}

/** A DNS label made of `words`, shortened to fit, and a short hash of `identity`. */
export function hashedDnsLabel(words: string, maxLength: number, identity: string): string {
  const suffix = hash("sha256", identity).slice(0, 6);
  return `${slugify(slugify(words).slice(0, maxLength - suffix.length - 1))}-${suffix}`;
}
