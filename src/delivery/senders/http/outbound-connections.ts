import type { LookupFunction } from "node:net";
import { Agent } from "undici";
import { MINUTE } from "../../../lib/duration.js";
import type { OutboundGuard } from "../../../model/outbound/outbound-guard.js";
import { DnsLookups, type Resolver } from "./dns-lookups.js";
import { pacedConnector } from "./paced-connector.js";

/** An agent never forgets an address that it has reached. */
const AGENT_LIFE_MS = 10 * MINUTE;

export class NotPublicError extends Error {}

/** Each workspace's connections to the addresses that it chose. They lead only where the guard allows. */
export class OutboundConnections {
  readonly #guard: OutboundGuard;
  readonly #names: DnsLookups;
  readonly #agents = new Map<string, Agent>();

  constructor(guard: OutboundGuard, resolve?: Resolver) {
    this.#guard = guard;
    this.#names = new DnsLookups(resolve);
  }

  of(workspaceId: string): Agent {
    const known = this.#agents.get(workspaceId);
    if (known) return known;
    const lookup = guardedLookup(this.#guard, (name) => this.#names.find(workspaceId, name));
    const agent = new Agent({ connect: pacedConnector(workspaceId, lookup) });
    this.#agents.set(workspaceId, agent);
    setTimeout(() => {
      this.#agents.delete(workspaceId);
      void agent.close();
    }, AGENT_LIFE_MS).unref();
    return agent;
  }
}

/** The socket connects to the very addresses judged here, so a name cannot change in between. */
function guardedLookup(guard: OutboundGuard, resolve: Resolver): LookupFunction {
  return (hostname, options, done) => {
    resolve(hostname).then(
      (found) => {
        const allowed = found.filter(({ address }) => !guard.objectToAddress(address));
        const [first] = allowed;
        if (!first)
          done(
            new NotPublicError(`${hostname}: ${guard.objectToAddress(found[0]?.address ?? "")}`),
            "",
          );
        else if (options.all) done(null, allowed);
        else done(null, first.address, first.family);
      },
      (error) => done(error, ""),
    );
  };
}
