import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { z } from "zod";
import { SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { GROUPS, type ResourceRole, ROLES, roleOf, typeOf, VERSION } from "../crds/kinds.js";
import { hasStatus, type KubeClient, unlessGone } from "../kube/client.js";
import { Mirror } from "../kube/mirror.js";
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

/** Only their names and versions are watched. One is read when a resource refers to it. */
const READ_ON_DEMAND = [SECRET, CONFIG_MAP, DEPLOYMENT, SERVICE, NAMESPACE];
const DISCOVERY_MS = 5 * SECOND;
const NO_CRDS = "No CRDs are installed. Run: relay crds | kubectl apply -f -";

const discoverySchema = z.object({ resources: z.array(z.object({ name: z.string() })) });

export type Resource = KubeObject & { role: ResourceRole };

/** What the operator knows of the cluster. Every replica keeps it, so that any can take over. */
export class Cluster extends EventEmitter<{ changed: [KubeObject] }> {
  readonly #log: Logger;
  readonly #mirrors = new Map<string, Mirror>();
  readonly #contents = new LRUCache<string, KubeObject>({ maxSize: 16 * MB });
  #problem: string | undefined = "Still looking for the CRDs.";

  constructor(
    readonly client: KubeClient,
    log: Logger,
  ) {
    super();
    this.#log = log;
  }

  /** Follows the cluster until `signal` aborts, and CRDs as they come and go. */
  async follow(signal: AbortSignal): Promise<void> {
    for (const type of [...READ_ON_DEMAND, INGRESS]) this.#watch(type);
    do {
      const problem = await this.#discover().catch(messageOf);
      if (problem && problem !== this.#problem) this.#log.warn(problem);
      this.#problem = problem;
    } while (await sleep(DISCOVERY_MS, true, { signal }).catch(() => false));
    for (const mirror of this.#mirrors.values()) mirror.stop();
  }

  get problems(): string[] {
    const ofMirrors = [...this.#mirrors.values()].map(({ problem }) => problem);
    return [this.#problem, ...ofMirrors].filter((each) => each !== undefined);
  }

  /** Until then, a thing that is absent may only be unread. */
  get isKnown(): boolean {
    return this.groups.length > 0 && [...this.#mirrors.values()].every(({ isFilled }) => isFilled);
  }

  get groups(): string[] {
    return [...new Set(this.#custom().map(([, { type }]) => groupOf(type)))];
  }

  /** Of one namespace, or of all. Those of the whole cluster are in the namespace "". */
  resources(namespace?: string): Resource[] {
    return this.#custom().flatMap(([role, mirror]) =>
      (namespace === undefined ? mirror.all() : mirror.in(namespace)).map((it) => ({
        ...it,
        role,
      })),
    );
  }

  mirror(type: ObjectType): Mirror | undefined {
    return this.#mirrors.get(pathOf(type));
  }

  /** With its contents. An absent one is asked for too, since the watch may be behind. */
  async read(address: ObjectAddress): Promise<KubeObject | undefined> {
    const { type, namespace, name } = address;
    const path = pathOf(type, namespace, name);
    const kept = this.#contents.get(path);
    if (kept && kept.resourceVersion === this.mirror(type)?.get(namespace, name)?.resourceVersion)
      return kept;
    const object = await this.client.get(address);
    this.#contents.set(path, object, { size: JSON.stringify(object?.data ?? "").length + 4096 });
    return object;
  }

  /** Makes the operator's own write count at once. */
  wrote(object: KubeObject): void {
    const { type, namespace, name } = object;
    if (READ_ON_DEMAND.includes(type)) this.#contents.delete(pathOf(type, namespace, name));
    else this.mirror(type)?.note(object);
  }

  #custom(): [ResourceRole, Mirror][] {
    return [...this.#mirrors.values()].flatMap((mirror): [ResourceRole, Mirror][] => {
      const role = roleOf(mirror.type.kind);
      return role ? [[role, mirror]] : [];
    });
  }

  async #discover(): Promise<string | undefined> {
    let problem = NO_CRDS;
    for (const group of GROUPS) {
      const served = await this.#servedIn(group).catch((error: unknown): string[] => {
        if (!hasStatus(error, 403)) throw error;
        problem = messageOf(error);
        return [];
      });
      for (const type of ROLES.map((role) => typeOf(group, role))) {
        const mirror = this.mirror(type);
        if (served.includes(type.plural)) this.#watch(type);
        // An API server that is starting may not list what it has.
        else if (mirror?.problem && mirror.all().length === 0) {
          mirror.stop();
          this.#mirrors.delete(pathOf(type));
        }
      }
    }
    return this.groups.length === 0 ? problem : undefined;
  }

  /** A group that RBAC keeps from this operator is another's, such as Hookbase's own. */
  async #servedIn(group: string): Promise<string[]> {
    const listing = await this.client.json("GET", `/apis/${group}/${VERSION}`).catch(unlessGone);
    const plurals = listing ? discoverySchema.parse(listing).resources.map(({ name }) => name) : [];
    const type = ROLES.map((role) => typeOf(group, role)).find((it) => plurals.includes(it.plural));
    if (type && !this.mirror(type)) await this.client.json("GET", `${pathOf(type)}?limit=1`);
    return plurals;
  }

  #watch(type: ObjectType): void {
    if (this.mirror(type)) return;
    const mirror = new Mirror(this.client, type, {
      isMetadataOnly: READ_ON_DEMAND.includes(type),
      onChange: (object) => this.emit("changed", object),
      log: this.#log,
    });
    this.#mirrors.set(pathOf(type), mirror);
  }
}
