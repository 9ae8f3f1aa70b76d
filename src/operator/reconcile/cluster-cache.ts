import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { z } from "zod";
import { SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { GROUPS, type ResourceRole, ROLES, roleOf, typeOf, VERSION } from "../crds/kinds.js";
import { hasStatus, ignoreNotFound, type KubeClient } from "../kube/client.js";
import { Informer } from "../kube/informer.js";
import {
  CONFIG_MAP,
  DEPLOYMENT,
  groupOf,
  INGRESS,
  type KubeObject,
  NAMESPACE,
  type ObjectAddress,
  type ObjectType,
  pathOf,
  SECRET,
  SERVICE,
} from "../kube/objects.js";

/**
 * Only the metadata of these types is watched. An object is fetched when a resource refers to it.
 */
const READ_ON_DEMAND = [SECRET, CONFIG_MAP, DEPLOYMENT, SERVICE, NAMESPACE];
const DISCOVERY_INTERVAL_MS = 5 * SECOND;
const NO_CRDS = "No CRDs are installed. Run: relay crds | kubectl apply -f -";

const discoverySchema = z.object({ resources: z.array(z.object({ name: z.string() })) });

export type CustomResource = KubeObject & { role: ResourceRole };

/**
 * The operator's informers, one per type. Standby replicas run them too, so that any replica can
 * take over at once.
 */
export class ClusterCache extends EventEmitter<{ changed: [KubeObject] }> {
  readonly #log: Logger;
  readonly #informers = new Map<string, Informer>();
  readonly #contents = new LRUCache<string, KubeObject>({ maxSize: 16 * MB });
  #problem: string | undefined = "Still looking for the CRDs.";

  constructor(
    readonly client: KubeClient,
    log: Logger,
  ) {
    super();
    this.#log = log;
  }

  /** Runs the informers until `signal` aborts, starting and stopping them as CRDs come and go. */
  async run(signal: AbortSignal): Promise<void> {
    for (const type of [...READ_ON_DEMAND, INGRESS]) this.#startInformer(type);
    do {
      const problem = await this.#discover().catch(messageOf);
      if (problem && problem !== this.#problem) this.#log.warn(problem);
      this.#problem = problem;
    } while (await sleep(DISCOVERY_INTERVAL_MS, true, { signal }).catch(() => false));
    for (const informer of this.#informers.values()) informer.stop();
  }

  get problems(): string[] {
    const informerProblems = [...this.#informers.values()].map(({ problem }) => problem);
    return [this.#problem, ...informerProblems].filter((each) => each !== undefined);
  }

  /** Whether every informer has synced. Until then, an absent object may just not be listed yet. */
  get hasSynced(): boolean {
    return (
      this.groups.length > 0 && [...this.#informers.values()].every(({ hasSynced }) => hasSynced)
    );
  }

  /** The API groups whose CRDs are installed and watched. */
  get groups(): string[] {
    return [...new Set(this.#customInformers().map(([, { type }]) => groupOf(type)))];
  }

  /**
   * The custom resources of one namespace, or of all. Cluster-scoped ones have the namespace "".
   */
  resources(namespace?: string): CustomResource[] {
    return this.#customInformers().flatMap(([role, informer]) =>
      (namespace === undefined ? informer.all() : informer.inNamespace(namespace)).map((it) => ({
        ...it,
        role,
      })),
    );
  }

  informer(type: ObjectType): Informer | undefined {
    return this.#informers.get(pathOf(type));
  }

  /**
   * Returns the full object, from the cache if its resourceVersion is current. An object that the
   * informer lacks is fetched too, because the watch may be behind.
   */
  async read(address: ObjectAddress): Promise<KubeObject | undefined> {
    const { type, namespace, name } = address;
    const path = pathOf(type, namespace, name);
    const cached = this.#contents.get(path);
    if (
      cached &&
      cached.resourceVersion === this.informer(type)?.get(namespace, name)?.resourceVersion
    )
      return cached;
    const object = await this.client.get(address);
    this.#contents.set(path, object, { size: JSON.stringify(object?.data ?? "").length + 4096 });
    return object;
  }

  /** Makes the operator's own write visible to reads at once, before its watch event arrives. */
  recordWrite(object: KubeObject): void {
    const { type, namespace, name } = object;
    if (READ_ON_DEMAND.includes(type)) this.#contents.delete(pathOf(type, namespace, name));
    else this.informer(type)?.recordWrite(object);
  }

  #customInformers(): [ResourceRole, Informer][] {
    return [...this.#informers.values()].flatMap((informer): [ResourceRole, Informer][] => {
      const role = roleOf(informer.type.kind);
      return role ? [[role, informer]] : [];
    });
  }

  async #discover(): Promise<string | undefined> {
    let problem = NO_CRDS;
    for (const group of GROUPS) {
      const served = await this.#pluralsServedIn(group).catch((error: unknown): string[] => {
        if (!hasStatus(error, 403)) throw error;
        problem = messageOf(error);
        return [];
      });
      for (const type of ROLES.map((role) => typeOf(group, role))) {
        const informer = this.informer(type);
        if (served.includes(type.plural)) this.#startInformer(type);
        // An API server that is starting may omit installed CRDs from discovery, so an informer is
        // stopped only if it is also failing and empty.
        else if (informer?.problem && informer.all().length === 0) {
          informer.stop();
          this.#informers.delete(pathOf(type));
        }
      }
    }
    return this.groups.length === 0 ? problem : undefined;
  }

  /**
   * The plurals that the API server serves in a group. Throws a 403 if RBAC forbids listing them:
   * the group then belongs to another operator, such as Hookbase's.
   */
  async #pluralsServedIn(group: string): Promise<string[]> {
    const listing = await this.client
      .json("GET", `/apis/${group}/${VERSION}`)
      .catch(ignoreNotFound);
    const plurals = listing ? discoverySchema.parse(listing).resources.map(({ name }) => name) : [];
    const type = ROLES.map((role) => typeOf(group, role)).find((it) => plurals.includes(it.plural));
    if (type && !this.informer(type)) await this.client.json("GET", `${pathOf(type)}?limit=1`);
    return plurals;
  }

  #startInformer(type: ObjectType): void {
    if (this.informer(type)) return;
    const informer = new Informer(this.client, type, {
      isMetadataOnly: READ_ON_DEMAND.includes(type),
      onChange: (object) => this.emit("changed", object),
      log: this.#log,
    });
    this.#informers.set(pathOf(type), informer);
  }
}
