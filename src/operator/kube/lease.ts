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
/** A leader that could not renew stops well before another may start. */
const GIVE_UP_MS = 10 * SECOND;
const RETRY_MS = 2 * SECOND;
const REQUEST_MS = 3 * SECOND;

/** Elects one of the replicas. */
export class Election {
  /** Why it cannot take part. */
  problem: string | undefined;
  readonly #client: KubeClient;
  readonly #address: ObjectAddress;
  readonly #log: Logger;
  readonly #identity = randomId(hostname());
  /** A lease's age is told by this clock alone, since the holder's may differ. */
  #seen = { version: "", at: 0 };

  constructor(client: KubeClient, namespace: string, log: Logger) {
    this.#client = client;
    this.#address = { type: LEASE, namespace, name: LEASE_NAME };
    this.#log = log;
  }

  /** Calls `lead` for each term, whose signal aborts at its end. Hands the lease back after `stop`. */
  async run(lead: (term: AbortSignal) => Promise<void>, stop: AbortSignal): Promise<void> {
    const pause = (signal: AbortSignal): Promise<boolean> =>
      sleep(RETRY_MS, true, { signal }).catch(() => false);
    do {
      if (!(await this.#hold())) continue;
      this.#log.info("This replica leads now.");
      const lost = new AbortController();
      const deadline = setTimeout(() => lost.abort(), GIVE_UP_MS);
      const term = AbortSignal.any([lost.signal, stop]);
      const leading = lead(term);
      while (await pause(term)) {
        const holds = await this.#hold();
        if (holds) deadline.refresh();
        else if (holds === false) lost.abort();
      }
      clearTimeout(deadline);
      await leading;
      if (stop.aborted) await this.#release();
      else this.#log.warn("This replica lost its lease, and stands by.");
    } while (await pause(stop));
  }

  /** Undefined when that could not be found out. */
  async #hold(): Promise<boolean | undefined> {
    try {
      const holds = await this.#takeOrRenew(AbortSignal.timeout(REQUEST_MS));
      this.problem = undefined;
      return holds;
    } catch (error) {
      if (hasStatus(error, 409)) return undefined;
      const problem = `Cannot hold the Lease ${this.#address.namespace}/${LEASE_NAME}. ${messageOf(error)}`;
      if (problem !== this.problem) this.#log.warn(problem);
      this.problem = problem;
      return undefined;
    }
  }

  async #takeOrRenew(signal: AbortSignal): Promise<boolean> {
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
    if (version !== this.#seen.version) this.#seen = { version, at: performance.now() };
    const lastsMs = Number(spec.leaseDurationSeconds ?? LEASE_SECONDS) * SECOND;
    return Boolean(spec.holderIdentity) && performance.now() - this.#seen.at < lastsMs;
  }

  async #release(): Promise<void> {
    const signal = AbortSignal.timeout(REQUEST_MS);
    try {
      const lease = await this.#client.get(this.#address, signal);
      if (lease?.spec.holderIdentity !== this.#identity) return;
      const metadata = { resourceVersion: lease.resourceVersion };
      await this.#client.patch(lease, { metadata, spec: { holderIdentity: null } }, { signal });
    } catch (error) {
      this.#log.warn({ reason: messageOf(error) }, "The lease is left to run out.");
    }
  }
}
