import { lookup } from "node:dns/promises";
import { Pool } from "../../../lib/concurrency/pool.js";
import { SECOND } from "../../../lib/duration.js";

/** How long a look-up may wait for a slot. No connection waits longer for its address. */
const MAX_WAIT_MS = 10 * SECOND;

type Addresses = { address: string; family: number }[];

export type Resolver = (hostname: string) => Promise<Addresses>;

/**
 * Limits concurrent DNS look-ups. Node runs only two at a time, including those for Discord and the
 * database, and cannot cancel them. A workspace's name servers may never answer, so each workspace
 * gets at most one of the two slots.
 */
export class DnsLookups {
  readonly #resolve: Resolver;
  readonly #slots = new Pool({ total: 2, each: 1 });
  readonly #inFlight = new Map<string, Promise<Addresses>>();

  constructor(resolve: Resolver = (hostname) => lookup(hostname, { all: true })) {
    this.#resolve = resolve;
  }

  find(workspaceId: string, hostname: string): Promise<Addresses> {
    const key = `${workspaceId} ${hostname}`;
    const found =
      this.#inFlight.get(key) ??
      this.#resolveInSlot(workspaceId, hostname).finally(() => this.#inFlight.delete(key));
    this.#inFlight.set(key, found);
    return found;
  }

  async #resolveInSlot(workspaceId: string, hostname: string): Promise<Addresses> {
    const release = await this.#slots.take(workspaceId, 1, AbortSignal.timeout(MAX_WAIT_MS));
    return this.#resolve(hostname).finally(release);
  }
}
