import { lookup } from "node:dns/promises";
import { Pool } from "../../../lib/concurrency/pool.js";
import { SECOND } from "../../../lib/duration.js";

/** No connection waits longer for its address. */
const LONGEST_WAIT_MS = 10 * SECOND;

type Addresses = { address: string; family: number }[];

export type Resolver = (hostname: string) => Promise<Addresses>;

/**
 * Node looks up two names at a time, Discord's and the database's among them, and cannot give up on
 * one. So a workspace, whose name servers may never answer, gets one of the two.
 */
export class DnsLookups {
  readonly #resolve: Resolver;
  readonly #slots = new Pool({ total: 2, each: 1 });
  readonly #underWay = new Map<string, Promise<Addresses>>();

  constructor(resolve: Resolver = (hostname) => lookup(hostname, { all: true })) {
    this.#resolve = resolve;
  }

  find(workspaceId: string, hostname: string): Promise<Addresses> {
    const key = `${workspaceId} ${hostname}`;
    const found =
      this.#underWay.get(key) ??
      this.#inSlot(workspaceId, hostname).finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, found);
    return found;
  }

  async #inSlot(workspaceId: string, hostname: string): Promise<Addresses> {
    const release = await this.#slots.take(workspaceId, 1, AbortSignal.timeout(LONGEST_WAIT_MS));
    return this.#resolve(hostname).finally(release);
  }
}
