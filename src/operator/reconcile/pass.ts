import type { Logger } from "pino";
import { Pool } from "../../lib/concurrency/pool.js";
import { messageOf } from "../../lib/errors.js";
import { hasStatus } from "../kube/client.js";
import { groupOf } from "../kube/objects.js";
import type { Agents } from "./agents.js";
import type { Resource } from "./cluster.js";
import type { Dependencies } from "./dependencies.js";
import type { OperatorMetrics } from "./metrics.js";
import type { Credential, RelayClient, RelayResponse } from "./relay-client.js";

const WRITES_AT_ONCE = 8;

/** What the leader keeps of a namespace between passes. Losing it only costs a call. */
export interface PassCache {
  /** By uid: the relay's last answer, which stands while the same is asked. */
  answers: Map<string, { asked: string; answer: RelayResponse; until: number }>;
  /** By uid: the last key that worked, for when its Secret is deleted first. */
  credentials: Map<string, Credential>;
  /** By uid: what was asked when the relay said that its name is taken, and where. */
  conflicts: Map<string, { asked: string; workspace: string }>;
  /** By an Ingress's uid: what it was last warned of. */
  warnings: Map<string, string>;
  agents: Agents;
}

export interface Tools {
  relay: RelayClient;
  metrics: OperatorMetrics;
  log: Logger;
  /** Aborts when this replica no longer leads. */
  term: AbortSignal;
}

/** One look at everything in a namespace. */
export class Pass {
  /** Whether something is left that another try may mend. */
  isUnfinished = false;
  /** Whether the relay had lost something, in which case it may have lost more. */
  hasFoundLoss = false;
  readonly #writes = new Pool({ total: WRITES_AT_ONCE });

  constructor(
    readonly here: Dependencies,
    readonly memory: PassCache,
    readonly tools: Tools,
  ) {}

  /** A few at a time. One that fails holds up no other, and is tried again in the next pass. */
  async forEach<Item>(
    items: Iterable<Item>,
    work: (item: Item) => Promise<unknown>,
  ): Promise<void> {
    const { log, term } = this.tools;
    const { namespace } = this.here;
    const attempt = async (item: Item): Promise<void> => {
      try {
        if (!term.aborted) await work(item);
      } catch (error) {
        this.isUnfinished = true;
        if (!isOvertaken(error)) log.warn({ namespace }, this.here.scrub(messageOf(error)));
      }
    };
    await Promise.all([...items].map((item) => this.#writes.use(namespace, () => attempt(item))));
  }

  /** With the version that was seen, since a merge patch replaces the whole list. */
  async setFinalizer(resource: Resource, isWanted: boolean): Promise<void> {
    if (hasFinalizer(resource) === isWanted) return;
    const own = finalizerOf(resource);
    const others = resource.finalizers.filter((each) => each !== own);
    const { resourceVersion } = resource;
    const metadata = { resourceVersion, finalizers: isWanted ? [...others, own] : others };
    const { cluster } = this.here;
    cluster.wrote(await cluster.client.patch(resource, { metadata }));
  }
}

/** Somebody else changed or deleted it meanwhile, and the watch is about to say so. */
export function isOvertaken(error: unknown): boolean {
  return hasStatus(error, 404, 409);
}

export function hasFinalizer(resource: Resource): boolean {
  return resource.finalizers.includes(finalizerOf(resource));
}

function finalizerOf({ type }: Resource): string {
  return `${groupOf(type)}/finalizer`;
}
