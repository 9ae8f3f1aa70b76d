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
import { InProcessAgents } from "./reconcile/agents.js";
import type { ClusterCache } from "./reconcile/cluster-cache.js";
import { configOf, type OperatorConfig, type OperatorDefaults } from "./reconcile/config.js";
import { groupForIngress } from "./reconcile/ingress-children.js";
import { NamespaceView } from "./reconcile/namespace-view.js";
import { type ControllerServices, type PassCache, ReconcilePass } from "./reconcile/pass.js";
import { reconcileConfigs, reconcileNamespace } from "./reconcile/reconcile.js";

const MAX_CONCURRENT_RECONCILES = 4;
/** `kubectl apply` sends resources one by one. This delay collects them into one reconcile pass. */
const DEBOUNCE_MS = 100;
const BACKOFF_MS = { first: SECOND / 2, longest: 30 * SECOND };

interface NamespaceState {
  cache: PassCache;
  /** The API paths of the objects that the last pass read. A change to one triggers a pass. */
  readPaths: ReadonlySet<string>;
  /** When every resource is next sent to the relay even if unchanged, to correct drift. */
  resyncAt: number;
  /**
   * The delay before a failed pass is retried. It doubles with each pass, until an object changes.
   */
  retryMs: number;
  /** When a pass is due, and the timer for it. */
  next?: { at: number; timer: NodeJS.Timeout } | undefined;
  running?: Promise<void> | undefined;
  /** An object changed during the running pass, so another pass must follow. */
  isDirty?: boolean;
}

/**
 * The work queue: decides when each namespace is reconciled. A controller lives for one term of
 * this replica as the leader.
 */
export class Controller {
  readonly #cluster: ClusterCache;
  readonly #defaults: OperatorDefaults;
  readonly #services: ControllerServices;
  readonly #namespaces = new Map<string, NamespaceState>();
  readonly #workers = new Pool({ total: MAX_CONCURRENT_RECONCILES });
  #config: OperatorConfig;
  #dataLossFoundAt = 0;

  constructor(cluster: ClusterCache, defaults: OperatorDefaults, services: ControllerServices) {
    this.#cluster = cluster;
    this.#defaults = defaults;
    this.#services = services;
    this.#config = this.#readConfig();
  }

  /**
   * Reconciles until the leader's term ends, then waits for running passes and stops the agents.
   */
  async run(): Promise<void> {
    const { term } = this.#services;
    const onChanged = (object: KubeObject): void => this.#onChanged(object);
    this.#cluster.on("changed", onChanged);
    const ingresses = this.#cluster.informer(INGRESS)?.all().filter(groupForIngress) ?? [];
    for (const { namespace } of [...this.#cluster.resources(), ...ingresses])
      this.#enqueue(namespace);

    if (!term.aborted) await once(term, "abort");
    this.#cluster.off("changed", onChanged);
    for (const { next, running, cache } of this.#namespaces.values()) {
      clearTimeout(next?.timer);
      await running;
      cache.agents.keepOnly(new Set());
    }
  }

  #onChanged(object: KubeObject): void {
    const { type, namespace, name } = object;
    const role = roleOf(type.kind);
    const { bootstrapSecret, namespace: operatorNamespace } = this.#config;
    if (
      role === "configs" ||
      (type === SECRET && namespace === operatorNamespace && name === bootstrapSecret?.name)
    ) {
      this.#config = this.#readConfig();
      this.#resyncAll();
    }
    const state = this.#namespaces.get(type === NAMESPACE ? name : namespace);
    if (type === NAMESPACE && state) this.#enqueue(name);
    else if (
      role ||
      (type === INGRESS && (state || groupForIngress(object))) ||
      // Which objects a running pass will read is not known yet, so any change counts.
      state?.running ||
      state?.readPaths.has(pathOf(type, namespace, name))
    )
      this.#enqueue(namespace);
  }

  #resyncAll(): void {
    for (const [namespace, state] of this.#namespaces) {
      state.resyncAt = 0;
      this.#enqueue(namespace);
    }
  }

  #readConfig(): OperatorConfig {
    const configs = this.#cluster.resources("").filter((each) => !each.deletionTimestamp);
    return configOf(this.#defaults, configs.sort(oldestFirst)[0]).config;
  }

  #enqueue(namespace: string): void {
    const state = this.#namespaces.get(namespace) ?? this.#addNamespace(namespace);
    state.retryMs = BACKOFF_MS.first;
    if (state.running) state.isDirty = true;
    else this.#schedule(namespace, state, Date.now() + DEBOUNCE_MS);
  }

  #addNamespace(namespace: string): NamespaceState {
    const agents = new InProcessAgents(this.#defaults.url, this.#services.log.child({ namespace }));
    const cache = {
      responses: new Map(),
      credentials: new Map(),
      warnings: new Map(),
      agents,
    };
    const state = { cache, readPaths: new Set<string>(), resyncAt: 0, retryMs: BACKOFF_MS.first };
    this.#namespaces.set(namespace, state);
    return state;
  }

  #schedule(namespace: string, state: NamespaceState, at: number): void {
    if (this.#services.term.aborted || (state.next && state.next.at <= at)) return;
    clearTimeout(state.next?.timer);
    const start = (): void => {
      state.next = undefined;
      state.running = this.#workers
        .use(namespace, () => this.#reconcile(namespace, state))
        .then((dueAt) => {
          state.running = undefined;
          const at = state.isDirty ? Date.now() + DEBOUNCE_MS : dueAt;
          if (at === undefined) this.#namespaces.delete(namespace);
          else this.#schedule(namespace, state, at);
        });
    };
    state.next = { at, timer: setTimeout(start, Math.max(0, at - Date.now())) };
  }

  /**
   * Runs one pass. Resolves with the time of the next pass, or undefined if the namespace is empty.
   */
  async #reconcile(namespace: string, state: NamespaceState): Promise<number | undefined> {
    const { cache } = state;
    const { log, term } = this.#services;
    state.isDirty = false;
    if (!this.#cluster.hasSynced || term.aborted) return Date.now() + BACKOFF_MS.first;
    if (Date.now() >= state.resyncAt) {
      cache.responses.clear();
      state.resyncAt = Date.now() + this.#config.intervalMs;
    }
    const resources = this.#cluster.resources(namespace);
    const ingresses =
      this.#cluster.informer(INGRESS)?.inNamespace(namespace).filter(groupForIngress) ?? [];
    const view = new NamespaceView(this.#cluster, namespace, this.#config, resources);
    const pass = new ReconcilePass(view, cache, this.#services);
    await (namespace ? reconcileNamespace(pass) : reconcileConfigs(pass)).catch(
      (error: unknown) => {
        pass.needsRequeue = true;
        if (!term.aborted) log.error({ namespace }, view.scrub(messageOf(error)));
      },
    );

    state.readPaths = view.readPaths;
    // The relay lost data, so resync every namespace. Each will detect the same loss as it catches
    // up, and the time check keeps those detections from restarting the resync.
    if (pass.hasFoundDataLoss && Date.now() > this.#dataLossFoundAt + BACKOFF_MS.longest) {
      this.#dataLossFoundAt = Date.now();
      this.#resyncAll();
    }
    const uids = new Set([...resources, ...ingresses].map(({ uid }) => uid));
    for (const byUid of [cache.responses, cache.credentials, cache.warnings])
      for (const uid of byUid.keys()) if (!uids.has(uid)) byUid.delete(uid);
    if (uids.size === 0) return undefined;
    const retryAt = pass.needsRequeue ? [Date.now() + state.retryMs] : [];
    state.retryMs = Math.min(2 * state.retryMs, BACKOFF_MS.longest);
    const expiries = [...cache.responses.values()].map(({ validUntil }) => validUntil);
    return Math.max(Date.now() + DEBOUNCE_MS, Math.min(state.resyncAt, ...retryAt, ...expiries));
  }
}
