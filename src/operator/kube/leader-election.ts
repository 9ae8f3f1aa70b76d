import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { randomId } from "../../lib/ids.js";
import { hasStatus, type KubeClient } from "./client.js";
import { type KubeObject, LEASE, type ObjectAddress } from "./objects.js";

const LEASE_NAME = "relay-operator";
const LEASE_SECONDS = 15;
/** A leader that cannot renew steps down after this long, well before its Lease expires. */
const RENEW_DEADLINE_MS = 10 * SECOND;
const RETRY_PERIOD_MS = 2 * SECOND;
const REQUEST_TIMEOUT_MS = 3 * SECOND;

/** Leader election among the operator's replicas, through a Lease. */
export class LeaderElection {
  /** Why this replica cannot read or write the Lease. The readiness probe reports it. */
  problem: string | undefined;
  readonly #client: KubeClient;
  readonly #address: ObjectAddress;
  readonly #log: Logger;
  readonly #identity = randomId(hostname());
  /**
   * The Lease's last observed resourceVersion, and when it was first seen. Expiry is measured on
   * the local clock alone, because the holder's clock may be skewed.
   */
  #observed = { version: "", at: 0 };

  constructor(client: KubeClient, namespace: string, log: Logger) {
    this.#client = client;
    this.#address = { type: LEASE, namespace, name: LEASE_NAME };
    this.#log = log;
  }

  /**
   * Calls `lead` each time this replica becomes the leader, with a signal that aborts when that
   * term ends. When `stop` aborts, releases the Lease and returns.
   */
  async run(lead: (term: AbortSignal) => Promise<void>, stop: AbortSignal): Promise<void> {
    const pause = (signal: AbortSignal): Promise<boolean> =>
      sleep(RETRY_PERIOD_MS, true, { signal }).catch(() => false);
    do {
      if (!(await this.#tryAcquireOrRenew())) continue;
      this.#log.info("This replica leads now.");
      const lost = new AbortController();
      const deadline = setTimeout(() => lost.abort(), RENEW_DEADLINE_MS);
      const term = AbortSignal.any([lost.signal, stop]);
      const leading = lead(term);
      while (await pause(term)) {
        const isLeader = await this.#tryAcquireOrRenew();
        if (isLeader) deadline.refresh();
        else if (isLeader === false) lost.abort();
      }
      clearTimeout(deadline);
      await leading;
      if (stop.aborted) await this.#release();
      else this.#log.warn("This replica lost its lease, and stands by.");
    } while (await pause(stop));
  }

  /** Whether this replica holds the Lease. Undefined when a request failed or hit a conflict. */
  async #tryAcquireOrRenew(): Promise<boolean | undefined> {
    try {
      const isLeader = await this.#acquireOrRenew(AbortSignal.timeout(REQUEST_TIMEOUT_MS));
      this.problem = undefined;
      return isLeader;
    } catch (error) {
      if (hasStatus(error, 409)) return undefined;
      const problem = `Cannot hold the Lease ${this.#address.namespace}/${LEASE_NAME}. ${messageOf(error)}`;
      if (problem !== this.problem) this.#log.warn(problem);
      this.problem = problem;
      return undefined;
    }
  }

  async #acquireOrRenew(signal: AbortSignal): Promise<boolean> {
    const lease = await this.#client.get(this.#address, signal);
    const isOwn = lease?.spec.holderIdentity === this.#identity;
    if (lease && !isOwn && this.#isHeld(lease)) return false;
    // The API server takes only six fractional digits.
    const now = new Date().toISOString().replace("Z", "000Z");
    const spec = {
      holderIdentity: this.#identity,
      leaseDurationSeconds: LEASE_SECONDS,
      renewTime: now,
      ...(!isOwn && {
        acquireTime: now,
        leaseTransitions: lease ? Number(lease.spec.leaseTransitions ?? 0) + 1 : 0,
      }),
    };
    if (lease) {
      const metadata = { resourceVersion: lease.resourceVersion };
      await this.#client.patch(lease, { metadata, spec }, { signal });
    } else await this.#client.create(this.#address, { spec }, signal);
    return true;
  }

  #isHeld({ resourceVersion: version, spec }: KubeObject): boolean {
    if (version !== this.#observed.version) this.#observed = { version, at: performance.now() };
    const leaseMs = Number(spec.leaseDurationSeconds ?? LEASE_SECONDS) * SECOND;
    return Boolean(spec.holderIdentity) && performance.now() - this.#observed.at < leaseMs;
  }

  async #release(): Promise<void> {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    try {
      const lease = await this.#client.get(this.#address, signal);
      if (lease?.spec.holderIdentity !== this.#identity) return;
      const metadata = { resourceVersion: lease.resourceVersion };
      await this.#client.patch(lease, { metadata, spec: { holderIdentity: null } }, { signal });
    } catch (error) {
      this.#log.warn(
        { reason: messageOf(error) },
        "Cannot release the Lease. Another replica can take over once it expires.",
      );
    }
  }
}
