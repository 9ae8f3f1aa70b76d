import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { hashKey } from "../../lib/hash-key.js";
import { slugify } from "../../lib/names.js";
import { DEPLOYMENT, type KubeObject, type ObjectFields } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import type { Dependencies, KeyAddress } from "./dependencies.js";
import { Obstacle } from "./obstacle.js";

const USUAL_RESOURCES = { requests: { cpu: "10m", memory: "64Mi" }, limits: { memory: "192Mi" } };

const podSchema = z.object({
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
  to: string;
  tokenSecret: KeyAddress;
  token: string;
}

/** By server-side apply, which puts the agent last and leaves the other containers alone. */
export async function inject(
  here: Dependencies,
  tunnel: Resource,
  sidecar: Sidecar,
): Promise<void> {
  const deployment = await here.read(DEPLOYMENT, sidecar.deployment);
  if (!deployment) {
    throw new Obstacle(
      "DeploymentNotFound",
      `There is no Deployment "${sidecar.deployment}" in this namespace. The agent is added once there is.`,
    );
  }
  const name = containerNameOf(tunnel);
  const args = ["tunnel", "--url", here.config.url, "--to", sidecar.to];
  const container = {
    name,
    image: sidecar.image,
    command: ["relay"],
    args,
    env: [{ name: "RELAY_TUNNEL_TOKEN", valueFrom: { secretKeyRef: sidecar.tokenSecret } }],
    resources: sidecar.resources ?? USUAL_RESOURCES,
    securityContext: {
      runAsNonRoot: true,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ["ALL"] },
      seccompProfile: { type: "RuntimeDefault" },
    },
  };
  // The server adds defaults and rewrites quantities, so a stamp is compared. With the token in
  // it, a new token restarts the pods.
  const stamp = hashKey(JSON.stringify(container), sidecar.token);
  const present = agentIn(deployment, name);
  if (isDeepStrictEqual(present, { stamp, name, image: sidecar.image, args })) return;

  const { type, namespace, uid } = deployment;
  const applied = {
    apiVersion: type.apiVersion,
    kind: type.kind,
    // With the uid, a Deployment that was just deleted is not made again.
    metadata: { name: deployment.name, namespace, uid },
    spec: withAgent(name, stamp, container),
  };
  const suffix = `?fieldManager=${name}&force=true`;
  here.cluster.wrote(await here.cluster.client.patch(deployment, applied, { as: "apply", suffix }));
}

/** Not by applying without it, which leaves it in where somebody has applied a copy. */
export async function eject(here: Dependencies, tunnel: Resource, from: string): Promise<void> {
  const deployment = await here.read(DEPLOYMENT, from);
  const name = containerNameOf(tunnel);
  if (!deployment || !agentIn(deployment, name)) return;
  const patch = { spec: withAgent(name, null, { name, $patch: "delete" }) };
  here.cluster.wrote(await here.cluster.client.patch(deployment, patch, { as: "strategic" }));
}

function withAgent(name: string, stamp: string | null, container: ObjectFields): ObjectFields {
  const metadata = { annotations: { [stampNameOf(name)]: stamp } };
  return { template: { metadata, spec: { containers: [container] } } };
}

function agentIn(deployment: KubeObject, name: string): object | undefined {
  const { metadata, spec } = podSchema.parse(deployment.spec).template;
  const container = spec.containers.find((each) => each.name === name);
  return container && { ...container, stamp: metadata?.annotations?.[stampNameOf(name)] };
}

function stampNameOf(container: string): string {
  return `eventrelay.io/${container}`;
}

function containerNameOf({ name }: Resource): string {
  return shortName(`relay-agent-${name}`, 63, name);
}

/** A DNS label that reads like `words`, and differs wherever `identity` does. */
export function shortName(words: string, longest: number, identity: string): string {
  const suffix = hash("sha256", identity).slice(0, 6);
  return `${slugify(slugify(words).slice(0, longest - suffix.length - 1))}-${suffix}`;
}
