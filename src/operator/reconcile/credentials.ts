import { parseInput, within } from "../../lib/errors.js";
import { keyRefSchema } from "../crds/specs.js";
import { groupOf, SECRET } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import { Dependencies, type KeyAddress } from "./dependencies.js";
import { Obstacle, unlessObstacle } from "./obstacle.js";
import type { Credential } from "./relay-client.js";
import { statusOf } from "./status.js";

const KEY_IN_SECRET = "apiKey";

const bootstrapCredentials = new WeakMap<Dependencies, Promise<Credential>>();

/** Reads a `{name, key}` of a spec. */
export function addressIn(
  spec: Readonly<Record<string, unknown>>,
  field: string,
  usualKey: string,
): KeyAddress {
  const { name, key = usualKey } = within([field], () => parseInput(keyRefSchema, spec[field]));
  return { name, key };
}

export function secretOfKey({ spec }: Resource): KeyAddress {
  return addressIn(spec, "secretRef", KEY_IN_SECRET);
}

export function usesBootstrapKey({ role, spec }: Resource): boolean {
  return role === "keys" && spec.bootstrapAPIKeySecretRef === undefined;
}

/**
 * The resource's own key, else its namespace's, else the bootstrap key. One that is named but
 * not there yet is waited for: a stronger one never stands in.
 */
export async function credentialFor(here: Dependencies, resource: Resource): Promise<Credential> {
  const credential = (await ownCredential(here, resource)) ?? (await bootstrapCredential(here));
  // A changed key must neither leave a twin behind, nor reach where only the old one could.
  return { ...credential, onlyIn: statusOf(resource).workspace };
}

async function ownCredential(
  here: Dependencies,
  { role, spec }: Resource,
): Promise<Credential | undefined> {
  const field = role === "keys" ? "bootstrapAPIKeySecretRef" : "apiKeyRef";
  if (spec[field] !== undefined) {
    const address = addressIn(spec, field, KEY_IN_SECRET);
    const key = role === "keys" ? undefined : here.find("keys", address.name);
    const isResource = key && secretOfKey(key).name === address.name;
    return key && (isResource || !(await here.read(SECRET, address.name)))
      ? madeBy(here, key)
      : checked(await here.secret(address), `the Secret "${address.name}"`);
  }
  const usual = role === "keys" ? undefined : here.all("keys").find(isDefault);
  return usual && madeBy(here, usual);
}

function isDefault({ labels, type }: Resource): boolean {
  return labels[`${groupOf(type)}/default`] === "true";
}

async function madeBy(here: Dependencies, key: Resource): Promise<Credential> {
  const origin = `the ${key.type.kind} "${key.name}"`;
  const token = await here.kept(key, secretOfKey(key)).catch(unlessObstacle);
  if (token) return checked(token, origin);
  throw new Obstacle(
    "WaitingForReference",
    `It waits for a key from ${origin}, which is not ready.`,
  );
}

/** Once a pass: a RelayConfig's Secret that is absent would be asked for once per resource. */
export function bootstrapCredential(here: Dependencies): Promise<Credential> {
  const credential = bootstrapCredentials.get(here) ?? readBootstrapCredential(here);
  bootstrapCredentials.set(here, credential);
  return credential;
}

async function readBootstrapCredential({ cluster, config }: Dependencies): Promise<Credential> {
  const { bootstrapKey, workspace } = config;
  const home = new Dependencies(cluster, config.namespace, config, []);
  const configured = await configuredKey(home).catch(unlessObstacle);
  const key = configured ?? bootstrapKey;
  if (key) return { ...checked(key, "the operator's settings"), workspace };
  throw new Obstacle(
    "NoAPIKey",
    "There is no key to use. Give this resource an apiKeyRef, or the operator RELAY_API_KEY.",
  );
}

/** The key that a RelayConfig names, in the operator's own namespace. */
export async function configuredKey(home: Dependencies): Promise<string | undefined> {
  const { bootstrapSecret: ref } = home.config;
  return ref && home.secret({ name: ref.name, key: ref.key ?? KEY_IN_SECRET });
}

function checked(key: string, origin: string): Credential {
  if (/^[ -~]+$/.test(key)) return { key, origin, workspace: undefined };
  throw new Obstacle("APIKeyRefused", `The key from ${origin} is not one line of plain text.`);
}
