import type { LookupFunction, Socket } from "node:net";
import { Agent, buildConnector } from "undici";
import { MINUTE } from "../model/duration.js";
import type { OutboundGuard } from "../model/outbound-guard.js";
import { SHORT_READS } from "../scheduling/socket-in-turns.js";
import { AnswerSocket } from "./answer-socket.js";
import { NameLookups, type Resolver } from "./name-lookups.js";

/** An agent never forgets an address that it has reached. */
const AGENT_LIFE_MS = 10 * MINUTE;

export class NotPublicError extends Error {}

/** Each workspace's connections to the addresses that it chose. They lead only where the guard allows. */
export class OutboundConnections {
  readonly #guard: OutboundGuard;
  readonly #names: NameLookups;
  readonly #agents = new Map<string, Agent>();

  constructor(guard: OutboundGuard, resolve?: Resolver) {
    this.#guard = guard;
    this.#names = new NameLookups(resolve);
  }

  of(workspaceId: string): Agent {
    const known = this.#agents.get(workspaceId);
    if (known) return known;
    const agent = new Agent({ connect: this.#connectorFor(workspaceId) });
    this.#agents.set(workspaceId, agent);
    setTimeout(() => {
      this.#agents.delete(workspaceId);
      void agent.close();
    }, AGENT_LIFE_MS).unref();
    return agent;
  }

  #connectorFor(workspaceId: string): buildConnector.connector {
    const connect = buildConnector({
      ...SHORT_READS,
      lookup: guardedLookup(this.#guard, (hostname) => this.#names.find(workspaceId, hostname)),
    });
    return (options, done) =>
      connect(options, (error, socket) => {
        if (error) done(error, null);
        else done(null, new AnswerSocket(workspaceId, socket) as unknown as Socket);
      });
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
