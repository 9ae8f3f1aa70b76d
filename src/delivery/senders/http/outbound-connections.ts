import type { LookupFunction } from "node:net";
import { Agent } from "undici";
import { MINUTE } from "../../../lib/duration.js";
import type { OutboundGuard } from "../../../model/outbound/outbound-guard.js";
import { DnsLookups, type Resolver } from "./dns-lookups.js";
import { pacedConnector } from "./paced-connector.js";

/** An undici `Agent` never forgets an origin that it has reached, so each is replaced regularly. */
const AGENT_LIFE_MS = 10 * MINUTE;

export class NotPublicError extends Error {}

/**
 * Keeps an undici `Agent` for each workspace, which connects only to addresses that the outbound
 * guard allows.
 */
export class OutboundConnections {
  readonly #guard: OutboundGuard;
  readonly #dnsLookups: DnsLookups;
  readonly #agents = new Map<string, Agent>();

  constructor(guard: OutboundGuard, resolve?: Resolver) {
    this.#guard = guard;
    this.#dnsLookups = new DnsLookups(resolve);
  }

  of(workspaceId: string): Agent {
    const known = this.#agents.get(workspaceId);
    if (known) return known;
    const lookup = guardedLookup(this.#guard, (name) => this.#dnsLookups.find(workspaceId, name));
    const agent = new Agent({ connect: pacedConnector(workspaceId, lookup) });
    this.#agents.set(workspaceId, agent);
    setTimeout(() => {
      this.#agents.delete(workspaceId);
      void agent.close();
    }, AGENT_LIFE_MS).unref();
    return agent;
  }
}

/**
 * Returns a DNS look-up that yields only allowed addresses. The socket connects to exactly the
 * addresses checked here, which prevents DNS rebinding.
 */
function guardedLookup(guard: OutboundGuard, resolve: Resolver): LookupFunction {
  return (hostname, options, done) => {
    resolve(hostname).then(
      (found) => {
        const allowed = found.filter(({ address }) => !guard.whyAddressBlocked(address));
        const [first] = allowed;
        if (!first)
          done(
            new NotPublicError(`${hostname}: ${guard.whyAddressBlocked(found[0]?.address ?? "")}`),
            "",
          );
        else if (options.all) done(null, allowed);
        else done(null, first.address, first.family);
      },
      (error) => done(error, ""),
    );
  };
}
