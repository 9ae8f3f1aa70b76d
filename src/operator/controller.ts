import { once } from "node:events";
import { Pool } from "../lib/concurrency/pool.js";
import { SECOND } from "../lib/duration.js";
import { messageOf } from "../lib/errors.js";
import { roleOf } from "./crds/kinds.js";
import {
  INGRESS,
  type KubeObject,
  NAMESPACE,
  oldestFirst,
  pathOf,
  SECRET,
} from "./kube/objects.js";
import { Agents } from "./reconcile/agents.js";
import type { Cluster } from "./reconcile/cluster.js";
import { type Config, configOf, type Defaults } from "./reconcile/config.js";
import { Dependencies } from "./reconcile/dependencies.js";
import { groupFor } from "./reconcile/ingress-parts.js";
import { Pass, type PassCache, type Tools } from "./reconcile/pass.js";
import { reconcileConfigs, reconcileNamespace } from "./reconcile/reconcile.js";

const NAMESPACES_AT_ONCE = 4;
/** `kubectl apply` sends one resource after the other. */
const GATHER_MS = 100;
const RETRY = { first: SECOND / 2, longest: 30 * SECOND };

interface Watched {
  memory: PassCache;
  looked: ReadonlySet<string>;
  /** When all of it is next sent again, whatever is known. */
  driftAt: number;
  retryMs: number;
  /** When a pass is due, and the timer for it. */
  next?: { at: number; timer: NodeJS.Timeout } | undefined;
  running?: Promise<void> | undefined;
  /** Something changed while its pass was under way. */
  isStale?: boolean;
}

/** Decides when each namespace gets a pass, for one term as the leader. */
export class Controller {
  readonly #cluster: Cluster;
  readonly #defaults: Defaults;
  readonly #tools: Tools;
  readonly #namespaces = new Map<string, Watched>();
  readonly #turns = new Pool({ total: NAMESPACES_AT_ONCE });
  #config: Config;
  #lossFoundAt = 0;

  constructor(cluster: Cluster, defaults: Defaults, tools: Tools) {
    this.#cluster = cluster;
    this.#defaults = defaults;
    this.#tools = tools;
    this.#config = this.#readConfig();
  }

  /** Until the term ends. */
  async run(): Promise<void> {
    const { term } = this.#tools;
    const notice = (object: KubeObject): void => this.#notice(object);
    this.#cluster.on("changed", notice);
    const ingresses = this.#cluster.mirror(INGRESS)?.all().filter(groupFor) ?? [];
    for (const { namespace } of [...this.#cluster.resources(), ...ingresses]) this.#wake(namespace);

    if (!term.aborted) await once(term, "abort");
    this.#cluster.off("changed", notice);
    for (const { next, running, memory } of this.#namespaces.values()) {
      clearTimeout(next?.timer);
      await running;
      memory.agents.keepOnly(new Set());
    }
  }

  #notice(object: KubeObject): void {
    const { type, namespace, name } = object;
    const role = roleOf(type.kind);
    const { bootstrapSecret, namespace: home } = this.#config;
    if (
      role === "configs" ||
      (type === SECRET && namespace === home && name === bootstrapSecret?.name)
    ) {
      this.#config = this.#readConfig();
      this.#resyncAll();
    }
    const watched = this.#namespaces.get(type === NAMESPACE ? name : namespace);
    if (type === NAMESPACE && watched) this.#wake(name);
    else if (
      role ||
      (type === INGRESS && (watched || groupFor(object))) ||
      // During a pass it is not known yet what that will have looked at.
      watched?.running ||
      watched?.looked.has(pathOf(type, namespace, name))
    )
      this.#wake(namespace);
  }

  #resyncAll(): void {
    for (const [namespace, watched] of this.#namespaces) {
      watched.driftAt = 0;
      this.#wake(namespace);
    }
  }

  #readConfig(): Config {
    const configs = this.#cluster.resources("").filter((each) => !each.deletionTimestamp);
    return configOf(this.#defaults, configs.sort(oldestFirst)[0]).config;
  }

  #wake(namespace: string): void {
    const watched = this.#namespaces.get(namespace) ?? this.#watch(namespace);
    watched.retryMs = RETRY.first;
    if (watched.running) watched.isStale = true;
    else this.#schedule(namespace, watched, Date.now() + GATHER_MS);
  }

  #watch(namespace: string): Watched {
    const agents = new Agents(this.#defaults.url, this.#tools.log.child({ namespace }));
    const memory = {
      answers: new Map(),
      credentials: new Map(),
      conflicts: new Map(),
      warnings: new Map(),
      agents,
    };
    const watched = { memory, looked: new Set<string>(), driftAt: 0, retryMs: RETRY.first };
    this.#namespaces.set(namespace, watched);
    return watched;
  }

  #schedule(namespace: string, watched: Watched, at: number): void {
    if (this.#tools.term.aborted || (watched.next && watched.next.at <= at)) return;
    clearTimeout(watched.next?.timer);
    const start = (): void => {
      watched.next = undefined;
      watched.running = this.#turns
        .use(namespace, () => this.#pass(namespace, watched))
        .then((dueAt) => {
          watched.running = undefined;
          const at = watched.isStale ? Date.now() + GATHER_MS : dueAt;
          if (at === undefined) this.#namespaces.delete(namespace);
          else this.#schedule(namespace, watched, at);
        });
    };
    watched.next = { at, timer: setTimeout(start, Math.max(0, at - Date.now())) };
  }

  /** Resolves with when the next is due; undefined for a namespace with nothing in it. */
  async #pass(namespace: string, watched: Watched): Promise<number | undefined> {
    const { memory } = watched;
    const { log, term } = this.#tools;
    watched.isStale = false;
    if (!this.#cluster.isKnown || term.aborted) return Date.now() + RETRY.first;
    if (Date.now() >= watched.driftAt) {
      memory.answers.clear();
      watched.driftAt = Date.now() + this.#config.intervalMs;
    }
    const resources = this.#cluster.resources(namespace);
    const ingresses = this.#cluster.mirror(INGRESS)?.in(namespace).filter(groupFor) ?? [];
    const here = new Dependencies(this.#cluster, namespace, this.#config, resources);
    const pass = new Pass(here, memory, this.#tools);
    await (namespace ? reconcileNamespace(pass) : reconcileConfigs(pass)).catch(
      (error: unknown) => {
        pass.isUnfinished = true;
        if (!term.aborted) log.error({ namespace }, here.scrub(messageOf(error)));
      },
    );

    watched.looked = here.looked;
    // Namespaces that find a loss while catching up must not start the others over.
    if (pass.hasFoundLoss && Date.now() > this.#lossFoundAt + RETRY.longest) {
      this.#lossFoundAt = Date.now();
      this.#resyncAll();
    }
    const uids = new Set([...resources, ...ingresses].map(({ uid }) => uid));
    for (const kept of [memory.answers, memory.credentials, memory.conflicts, memory.warnings])
      for (const uid of kept.keys()) if (!uids.has(uid)) kept.delete(uid);
    if (uids.size === 0) return undefined;
    const retryAt = pass.isUnfinished ? [Date.now() + watched.retryMs] : [];
    watched.retryMs = Math.min(2 * watched.retryMs, RETRY.longest);
    const checks = [...memory.answers.values()].map(({ until }) => until);
    return Math.max(Date.now() + GATHER_MS, Math.min(watched.driftAt, ...retryAt, ...checks));
  }
}
