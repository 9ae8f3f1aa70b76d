import { decodeText } from "../../lib/text.js";
import type { ResourceRole } from "../crds/kinds.js";
import {
  asOwner,
  CONFIG_MAP,
  type KubeObject,
  type ObjectType,
  oldestFirst,
  pathOf,
  SECRET,
} from "../kube/objects.js";
import type { Cluster, Resource } from "./cluster.js";
import type { Config } from "./config.js";
import { Obstacle } from "./obstacle.js";

export interface KeyAddress {
  name: string;
  key: string;
}

const LONGEST_NAME = 253;
/** Shorter ones would be found in any sentence. */
const SHORTEST_SCRUBBED = 6;

/** One namespace, for the length of one pass. Nothing outside it can be named through this. */
export class Dependencies {
  /** The paths of what was looked for. A change to any of them calls for another pass. */
  readonly looked = new Set<string>();
  readonly #live = new Map<string, Resource>();
  readonly #byRole = new Map<ResourceRole, Resource[]>();
  readonly #secrets = new Set<string>();

  constructor(
    readonly cluster: Cluster,
    readonly namespace: string,
    readonly config: Config,
    readonly resources: readonly Resource[],
  ) {
    // With both groups installed a name can stand twice. The older one counts.
    for (const resource of resources.toSorted(oldestFirst).reverse())
      if (!resource.deletionTimestamp)
        this.#live.set(`${resource.role} ${resource.name}`, resource);
  }

  /** Not one that is being deleted. */
  find(role: ResourceRole, name: string): Resource | undefined {
    return this.#live.get(`${role} ${name}`);
  }

  /** The same for a whole kind, oldest first. */
  all(role: ResourceRole): Resource[] {
    const all =
      this.#byRole.get(role) ??
      [...this.#live.values()].filter((each) => each.role === role).sort(oldestFirst);
    this.#byRole.set(role, all);
    return all;
  }

  read(type: ObjectType, name: string): Promise<KubeObject | undefined> {
    this.looked.add(pathOf(type, this.namespace, name));
    return this.cluster.read({ type, namespace: this.namespace, name });
  }

  async secret({ name, key }: KeyAddress): Promise<string> {
    const secret = await this.read(SECRET, name);
    const value = this.#valueIn(secret, key);
    if (value) return value;
    throw new Obstacle("SecretNotFound", missing(SECRET, secret, { name, key }));
  }

  async text({ name, key }: KeyAddress): Promise<string> {
    const configMap = await this.read(CONFIG_MAP, name);
    if (configMap && Object.hasOwn(configMap.data, key))
      return (configMap.data[key] ?? "").replace(/^\ufeff/, "");
    throw new Obstacle("ConfigMapNotFound", missing(CONFIG_MAP, configMap, { name, key }));
  }

  /** What a resource keeps in a Secret of its own. Anybody else's is never written to. */
  async kept(owner: Resource, { name, key }: KeyAddress): Promise<string | undefined> {
    if (name.length > LONGEST_NAME)
      throw new Obstacle(
        "Invalid",
        "metadata.name is too long to name its Secret after. Shorten it.",
      );
    const secret = await this.read(SECRET, name);
    // Not by uid, which a restore from a backup changes.
    const isOwn = secret?.ownerReferences.some(
      (each) => each.kind === owner.type.kind && each.name === owner.name,
    );
    if (secret && !isOwn) {
      throw new Obstacle(
        "Conflict",
        `The Secret "${name}" exists, and was not made for this ${owner.type.kind}. ${owner.role === "sources" ? "Name it in signingSecretRef to use it, or delete it." : "Delete it, or name another."}`,
      );
    }
    return this.#valueIn(secret, key);
  }

  /** The cluster removes the Secret with its owner. */
  async keep(owner: Resource, { name, key }: KeyAddress, value: string): Promise<void> {
    this.#secrets.add(value);
    await this.kept(owner, { name, key });
    const { client } = this.cluster;
    const present = await this.read(SECRET, name);
    const content = {
      metadata: { ownerReferences: [asOwner(owner)], resourceVersion: present?.resourceVersion },
      data: { [key]: Buffer.from(value).toString("base64") },
    };
    this.cluster.wrote(
      present
        ? await client.patch(present, content)
        : await client.create({ type: SECRET, namespace: this.namespace, name }, content),
    );
  }

  /** For a message from elsewhere, which may quote what it was given. */
  scrub(message: string): string {
    return [...this.#secrets]
      .filter(({ length }) => length >= SHORTEST_SCRUBBED)
      .reduce((text, secret) => text.replaceAll(secret, "***"), message);
  }

  #valueIn(secret: KubeObject | undefined, key: string): string | undefined {
    if (!secret || !Object.hasOwn(secret.data, key)) return undefined;
    const value = decodeText(Buffer.from(secret.data[key] ?? "", "base64")).trim();
    this.#secrets.add(value);
    return value || undefined;
  }
}

function missing({ kind }: ObjectType, found: KubeObject | undefined, ref: KeyAddress): string {
  if (!found)
    return `There is no ${kind} "${ref.name}" in this namespace. Make it, with the key "${ref.key}".`;
  const keys = Object.keys(found.data).join(", ") || "none";
  return `The ${kind} "${ref.name}" has nothing under the key "${ref.key}". Its keys: ${keys}.`;
}
