import type { Logger } from "pino";
import { Pool } from "../../lib/concurrency/pool.js";
import { messageOf } from "../../lib/errors.js";
import { hasStatus } from "../kube/client.js";
import { groupOf } from "../kube/objects.js";
import type { InProcessAgents } from "./agents.js";
import type { CustomResource } from "./cluster-cache.js";
import type { OperatorMetrics } from "./metrics.js";
import type { NamespaceView } from "./namespace-view.js";
import type { RelayClient, RelayCredential, RelayResponse } from "./relay-client.js";

const MAX_CONCURRENT_WRITES = 8;

/** What the leader caches about a namespace between passes. Losing it only costs extra requests. */
export interface PassCache {
  /** By uid: the relay's last response, reused until it expires or the request changes. */
  responses: Map<string, { requestHash: string; response: RelayResponse; validUntil: number }>;
  /** By uid: the last API key that worked, in case its Secret is deleted before the resource. */
  credentials: Map<string, RelayCredential>;
  /** By an Ingress's uid: the last warning posted for it, so that the Event is not repeated. */
  warnings: Map<string, string>;
  agents: InProcessAgents;
}

export interface ControllerServices {
  relay: RelayClient;
  metrics: OperatorMetrics;
  log: Logger;
  /** Aborts when this replica no longer leads. */
  term: AbortSignal;
}

/** One reconciliation of everything in a namespace. */
export class ReconcilePass {
  /** Whether something failed or is waiting, so that the namespace must be retried with backoff. */
  needsRequeue = false;
  /** Whether the relay had lost a resource, in which case it may have lost others too. */
  hasFoundDataLoss = false;
  readonly #writes = new Pool({ total: MAX_CONCURRENT_WRITES });

  constructor(
    readonly view: NamespaceView,
    readonly cache: PassCache,
    readonly services: ControllerServices,
  ) {}

  /**
   * Runs `work` on a few items at a time. A failure does not stop the other items, and requeues the
   * namespace.
   */
  async forEach<Item>(
    items: Iterable<Item>,
    work: (item: Item) => Promise<unknown>,
  ): Promise<void> {
    const { log, term } = this.services;
    const { namespace } = this.view;
    const attempt = async (item: Item): Promise<void> => {
      try {
        if (!term.aborted) await work(item);
      } catch (error) {
        this.needsRequeue = true;
        if (!isStaleObjectError(error)) log.warn({ namespace }, this.view.scrub(messageOf(error)));
      }
    };
    await Promise.all([...items].map((item) => this.#writes.use(namespace, () => attempt(item))));
  }

  /**
   * Adds or removes the operator's finalizer. A merge patch replaces the whole list, so the patch
   * carries the resourceVersion to avoid overwriting another controller's change.
   */
  async setFinalizer(resource: CustomResource, isWanted: boolean): Promise<void> {
    if (hasFinalizer(resource) === isWanted) return;
    const own = finalizerOf(resource);
    const others = resource.finalizers.filter((each) => each !== own);
    const { resourceVersion } = resource;
    const metadata = { resourceVersion, finalizers: isWanted ? [...others, own] : others };
    const { cluster } = this.view;
    cluster.recordWrite(await cluster.client.patch(resource, { metadata }));
  }
}

/** Whether another client changed or deleted the object meanwhile. Its watch event will follow. */
export function isStaleObjectError(error: unknown): boolean {
  return hasStatus(error, 404, 409);
}

export function hasFinalizer(resource: CustomResource): boolean {
  return resource.finalizers.includes(finalizerOf(resource));
}

function finalizerOf({ type }: CustomResource): string {
  return `${groupOf(type)}/finalizer`;
}
