import { decodeText } from "../../lib/text.js";
import type { ResourceRole } from "../crds/kinds.js";
import {
  CONFIG_MAP,
  type KubeObject,
  type ObjectType,
  oldestFirst,
  ownerReferenceTo,
  pathOf,
  SECRET,
} from "../kube/objects.js";
import type { ClusterCache, CustomResource } from "./cluster-cache.js";
import type { OperatorConfig } from "./config.js";
import { ReconcileError } from "./reconcile-error.js";

/** One key of a Secret or ConfigMap. */
export interface KeySelector {
  name: string;
  key: string;
}

const MAX_NAME_LENGTH = 253;
/** Shorter secrets are not redacted, because they would match ordinary words. */
const MIN_SCRUBBED_LENGTH = 6;

/** One pass's access to one namespace. No lookup by name can reach another namespace. */
export class NamespaceView {
  /** The API paths of the objects read, found or not. A change to one triggers another pass. */
  readonly readPaths = new Set<string>();
  readonly #live = new Map<string, CustomResource>();
  readonly #byRole = new Map<ResourceRole, CustomResource[]>();
  readonly #secrets = new Set<string>();

  constructor(
    readonly cluster: ClusterCache,
    readonly namespace: string,
    readonly config: OperatorConfig,
    readonly resources: readonly CustomResource[],
  ) {
    // With both API groups installed, two resources can share a kind and name. The older wins.
    for (const resource of resources.toSorted(oldestFirst).reverse())
      if (!resource.deletionTimestamp)
        this.#live.set(`${resource.role} ${resource.name}`, resource);
  }

  /** Finds a custom resource, unless it is being deleted. */
  find(role: ResourceRole, name: string): CustomResource | undefined {
    return this.#live.get(`${role} ${name}`);
  }

  /** The custom resources of a kind that are not being deleted, oldest first. */
  all(role: ResourceRole): CustomResource[] {
    const all =
      this.#byRole.get(role) ??
      [...this.#live.values()].filter((each) => each.role === role).sort(oldestFirst);
    this.#byRole.set(role, all);
    return all;
  }

  read(type: ObjectType, name: string): Promise<KubeObject | undefined> {
    this.readPaths.add(pathOf(type, this.namespace, name));
    return this.cluster.read({ type, namespace: this.namespace, name });
  }

  async secretValue({ name, key }: KeySelector): Promise<string> {
    const secret = await this.read(SECRET, name);
    const value = this.#valueIn(secret, key);
    if (value) return value;
    throw new ReconcileError("SecretNotFound", notFoundMessage(SECRET, secret, { name, key }));
  }

  async configMapValue({ name, key }: KeySelector): Promise<string> {
    const configMap = await this.read(CONFIG_MAP, name);
    if (configMap && Object.hasOwn(configMap.data, key))
      return (configMap.data[key] ?? "").replace(/^\ufeff/, "");
    throw new ReconcileError(
      "ConfigMapNotFound",
      notFoundMessage(CONFIG_MAP, configMap, { name, key }),
    );
  }

  /**
   * Reads a key of a Secret that the operator created for `owner`. Throws if the Secret exists
   * without that owner reference, so that a user's Secret is never overwritten.
   */
  async readOwnedSecret(
    owner: CustomResource,
    { name, key }: KeySelector,
  ): Promise<string | undefined> {
    checkSecretName(name);
    const secret = await this.read(SECRET, name);
    // Compare kind and name instead of the uid, which a restore from a backup changes.
    const isOwned = secret?.ownerReferences.some(
      (each) => each.kind === owner.type.kind && each.name === owner.name,
    );
    if (secret && !isOwned) {
      throw new ReconcileError(
        "Conflict",
        `The Secret "${name}" exists, and was not made for this ${owner.type.kind}. ${owner.role === "sources" ? "Name it in signingSecretRef to use it, or delete it." : "Delete it, or name another."}`,
      );
    }
    return this.#valueIn(secret, key);
  }

  /** Writes a key of `owner`'s Secret, which is garbage-collected through its owner reference. */
  async writeOwnedSecret(
    owner: CustomResource,
    { name, key }: KeySelector,
    value: string,
  ): Promise<void> {
    this.#secrets.add(value);
    await this.readOwnedSecret(owner, { name, key });
    const { client } = this.cluster;
    const existing = await this.read(SECRET, name);
    const content = {
      metadata: {
        ownerReferences: [ownerReferenceTo(owner)],
        resourceVersion: existing?.resourceVersion,
      },
      data: { [key]: Buffer.from(value).toString("base64") },
    };
    this.cluster.recordWrite(
      existing
        ? await client.patch(existing, content)
        : await client.create({ type: SECRET, namespace: this.namespace, name }, content),
    );
  }

  /** Redacts the secrets seen in this pass from a message, which may quote a rejected value. */
  scrub(message: string): string {
    return [...this.#secrets]
      .filter(({ length }) => length >= MIN_SCRUBBED_LENGTH)
      .reduce((text, secret) => text.replaceAll(secret, "***"), message);
  }

  #valueIn(secret: KubeObject | undefined, key: string): string | undefined {
    if (!secret || !Object.hasOwn(secret.data, key)) return undefined;
    const value = decodeText(Buffer.from(secret.data[key] ?? "", "base64")).trim();
    this.#secrets.add(value);
    return value || undefined;
  }
}

export function checkSecretName(name: string): void {
  if (name.length > MAX_NAME_LENGTH)
    throw new ReconcileError(
      "Invalid",
      "metadata.name is too long to name its Secret after. Shorten it.",
    );
}

function notFoundMessage(
  { kind }: ObjectType,
  found: KubeObject | undefined,
  ref: KeySelector,
): string {
  if (!found)
    return `There is no ${kind} "${ref.name}" in this namespace. Make it, with the key "${ref.key}".`;
  const keys = Object.keys(found.data).join(", ") || "none";
  return `The ${kind} "${ref.name}" has nothing under the key "${ref.key}". Its keys: ${keys}.`;
}
