import { parseInput, within } from "../../lib/errors.js";
import { keyRefSchema } from "../crds/specs.js";
import { groupOf, SECRET } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import { type KeySelector, NamespaceView } from "./namespace-view.js";
import { ignoreReconcileError, ReconcileError } from "./reconcile-error.js";
import type { RelayCredential } from "./relay-client.js";
import { statusOf } from "./status.js";

const DEFAULT_SECRET_KEY = "apiKey";

const bootstrapCredentials = new WeakMap<NamespaceView, Promise<RelayCredential>>();

/** Parses a spec field of the form `{name, key}`. */
export function keySelectorIn(
  spec: Readonly<Record<string, unknown>>,
  field: string,
  defaultKey: string,
): KeySelector {
  const { name, key = defaultKey } = within([field], () => parseInput(keyRefSchema, spec[field]));
  return { name, key };
}

/** The Secret in which a RelayAPIKey's token is stored. */
export function secretOfKey({ spec }: Pick<CustomResource, "spec">): KeySelector {
  return keySelectorIn(spec, "secretRef", DEFAULT_SECRET_KEY);
}

export function usesBootstrapKey({ role, spec }: Pick<CustomResource, "role" | "spec">): boolean {
  return role === "keys" && spec.bootstrapAPIKeySecretRef === undefined;
}

/**
 * The API key for a resource: the one it names, else its namespace's default, else the bootstrap
 * key. If a named key does not exist yet, this throws: it never falls back to a more powerful key.
 */
export async function credentialFor(
  view: NamespaceView,
  resource: CustomResource,
): Promise<RelayCredential> {
  const credential = (await ownCredential(view, resource)) ?? (await bootstrapCredential(view));
  // The status's workspace is only checked, never selected. A changed key thus can neither create a
  // duplicate in another workspace nor reach a workspace that only the old key could.
  return { ...credential, onlyIn: statusOf(resource).workspace };
}

async function ownCredential(
  view: NamespaceView,
  { role, spec }: CustomResource,
): Promise<RelayCredential | undefined> {
  const field = role === "keys" ? "bootstrapAPIKeySecretRef" : "apiKeyRef";
  if (spec[field] !== undefined) {
    const selector = keySelectorIn(spec, field, DEFAULT_SECRET_KEY);
    const key = role === "keys" ? undefined : view.find("keys", selector.name);
    const isKeysOwnSecret = key && secretOfKey(key).name === selector.name;
    return key && (isKeysOwnSecret || !(await view.read(SECRET, selector.name)))
      ? credentialFromKeyResource(view, key)
      : validCredential(await view.secretValue(selector), `the Secret "${selector.name}"`);
  }
  const namespaceDefault = role === "keys" ? undefined : view.all("keys").find(isDefault);
  return namespaceDefault && credentialFromKeyResource(view, namespaceDefault);
}

function isDefault({ labels, type }: CustomResource): boolean {
  return labels[`${groupOf(type)}/default`] === "true";
}

async function credentialFromKeyResource(
  view: NamespaceView,
  key: CustomResource,
): Promise<RelayCredential> {
  const origin = `the ${key.type.kind} "${key.name}"`;
  const token = await view.readOwnedSecret(key, secretOfKey(key)).catch(ignoreReconcileError);
  if (token) return validCredential(token, origin);
  throw new ReconcileError(
    "WaitingForReference",
    `Waiting for a key from ${origin}, which is not ready.`,
  );
}

/** Cached per pass. Otherwise a RelayConfig's missing Secret would be fetched once per resource. */
export function bootstrapCredential(view: NamespaceView): Promise<RelayCredential> {
  const credential = bootstrapCredentials.get(view) ?? readBootstrapCredential(view);
  bootstrapCredentials.set(view, credential);
  return credential;
}

async function readBootstrapCredential({
  cluster,
  config,
}: NamespaceView): Promise<RelayCredential> {
  const { bootstrapKey, workspace } = config;
  const operatorView = new NamespaceView(cluster, config.namespace, config, []);
  const configured = await configuredKey(operatorView).catch(ignoreReconcileError);
  const key = configured ?? bootstrapKey;
  if (key) return { ...validCredential(key, "the operator's settings"), workspace };
  throw new ReconcileError(
    "NoAPIKey",
    "There is no key to use. Give this resource an apiKeyRef, or the operator RELAY_API_KEY.",
  );
}

/** The key that a RelayConfig names, in the operator's own namespace. */
export async function configuredKey(operatorView: NamespaceView): Promise<string | undefined> {
  const { bootstrapSecret: ref } = operatorView.config;
  return ref && operatorView.secretValue({ name: ref.name, key: ref.key ?? DEFAULT_SECRET_KEY });
}

function validCredential(key: string, origin: string): RelayCredential {
  if (/^[ -~]+$/.test(key)) return { key, origin, workspace: undefined };
  throw new ReconcileError(
    "APIKeyRefused",
    `The key from ${origin} is not one line of plain text.`,
  );
}
