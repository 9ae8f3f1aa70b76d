import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { randomId } from "../../lib/ids.js";
import {
  REVOKED,
  type RequestHead,
  type TunnelAnswer,
} from "../../model/config/tunnel-protocol.js";
import type { Directory } from "../../model/config/workspace.js";
import type { QueueKey } from "../../model/events/delivery.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";

const MAX_LINKS = { tunnel: 4, workspace: 50, all: 1000 };
/** `usable` is below `ttl`, so the holder stops using a lease well before another can take it. */
const LEASE = { ttl: 15 * SECOND, usable: 11 * SECOND, renewAfter: 4 * SECOND };
const TICK_MS = SECOND / 2;
/** The WebSocket close code for "try again later". */
const TRY_AGAIN_LATER = 1013;

/** One agent's connection. */
export interface TunnelLink {
  /** Sends a request to the agent. Resolves with undefined if the connection ends first. */
  request(
    head: Omit<RequestHead, "id">,
    body: string | Buffer | undefined,
  ): Promise<TunnelAnswer | undefined>;
  /** Closes the connection once the request in flight has finished. */
  close(code: number, reason: string): Promise<void>;
  /** Aborts when the connection has ended. */
  ended: AbortSignal;
}

/** The tunnel that an agent authenticated for, and the hash of the token that it used. */
export interface AgentIdentity extends QueueKey {
  tokenHash: string;
}

interface Agent extends AgentIdentity {
  id: string;
  link: TunnelLink;
  /** When the agent last acquired or renewed its tunnel's lease, by `performance.now()`. */
  leasedAt: number;
}

/**
 * Tracks the tunnel agents connected to this replica. Of a tunnel's agents, only the one that holds
 * the lease gets requests. Emits `ready` when a tunnel's queue can resume, and `poll` periodically
 * when other replicas may have added deliveries to the queue.
 */
export class Tunnels extends EventEmitter<{ ready: [queue: QueueKey]; poll: [queue: QueueKey] }> {
  readonly #directory: Directory;
  /** Stores the leases. Undefined when there are no other replicas. */
  readonly #leases: ShortLived | undefined;
  readonly #agents = new Map<Agent, Promise<void>>();

  constructor(directory: Directory, leases: ShortLived | undefined) {
    super();
    this.#directory = directory;
    this.#leases = leases;
  }

  /** Throws if the workspace is closed, or if one more agent would exceed a limit. */
  admit({ workspaceId, destinationId }: QueueKey): void {
    const closed = this.#directory.whyClosed(workspaceId);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    const all = [...this.#agents.keys()];
    const inWorkspace = all.filter((agent) => agent.workspaceId === workspaceId);
    const onTunnel = inWorkspace.filter((agent) => agent.destinationId === destinationId);
    if (
      onTunnel.length < MAX_LINKS.tunnel &&
      inWorkspace.length < MAX_LINKS.workspace &&
      all.length < MAX_LINKS.all
    )
      return;
    throw new UserError(
      `Too many agents are connected: the limit is ${MAX_LINKS.tunnel} per tunnel, ${MAX_LINKS.workspace} per workspace and ${MAX_LINKS.all} per relay. Stop an agent.`,
      "RATE_LIMITED",
    );
  }

  attach(identity: AgentIdentity, link: TunnelLink): void {
    const agent = { ...identity, link, id: randomId("agt"), leasedAt: Number.NEGATIVE_INFINITY };
    this.#agents.set(
      agent,
      this.#supervise(agent).finally(() => this.#agents.delete(agent)),
    );
  }

  linkTo(destinationId: string): TunnelLink | undefined {
    const holder = this.#holderOf(destinationId);
    return holder && !holder.link.ended.aborted && this.#isValid(holder) ? holder.link : undefined;
  }

  /** Whether the tunnel has an agent on any replica. */
  async isConnected(destinationId: string): Promise<boolean> {
    return (
      this.linkTo(destinationId) !== undefined ||
      Boolean(await this.#leases?.get(leaseKey(destinationId)))
    );
  }

  async stop(): Promise<void> {
    await Promise.all(
      [...this.#agents].flatMap(([{ link }, done]) => [
        link.close(TRY_AGAIN_LATER, "The relay is restarting."),
        done,
      ]),
    );
  }

  /** Checks the agent's token and renews its lease until the connection ends. */
  async #supervise(agent: Agent): Promise<void> {
    const { link, workspaceId, destinationId } = agent;
    const queue = { workspaceId, destinationId };
    // Yield first, so that `attach` has added the agent to `#agents`.
    await sleep(0);
    while (!link.ended.aborted) {
      const closed = this.#directory.whyClosed(workspaceId);
      if (!this.#isValid(agent))
        await link.close(REVOKED, "Its token was rotated, or the tunnel removed.");
      else if (closed) await link.close(TRY_AGAIN_LATER, "The workspace is stopped.");
      else {
        const wasHolder = this.#holderOf(destinationId) === agent;
        await this.#renew(agent);
        if (this.#holderOf(destinationId) === agent && (!wasHolder || this.#leases))
          this.emit(wasHolder ? "poll" : "ready", queue);
      }
      await sleep(TICK_MS, undefined, { signal: link.ended }).catch(() => {});
    }
    agent.leasedAt = Number.NEGATIVE_INFINITY;
    await this.#release(agent).catch(() => {});
  }

  async #renew(agent: Agent): Promise<void> {
    const now = performance.now();
    if (
      now - agent.leasedAt < LEASE.renewAfter ||
      (this.#holderOf(agent.destinationId) ?? agent) !== agent
    )
      return;
    // While the database is unreachable the lease expires, but nothing could be sent then anyway.
    const hasLease =
      !this.#leases ||
      (await this.#leases
        .hold(leaseKey(agent.destinationId), agent.id, LEASE.ttl)
        .catch(() => false));
    if (hasLease) agent.leasedAt = now;
  }

  /** Releases the lease by renewing it for 1 ms. */
  async #release({ destinationId, id }: Agent): Promise<void> {
    await this.#leases?.hold(leaseKey(destinationId), id, 1);
  }

  #holderOf(destinationId: string): Agent | undefined {
    const since = performance.now() - LEASE.usable;
    for (const agent of this.#agents.keys())
      if (agent.destinationId === destinationId && agent.leasedAt > since) return agent;
    return undefined;
  }

  #isValid({ workspaceId, destinationId, tokenHash }: Agent): boolean {
    const { destinations } = this.#directory.workspace(workspaceId);
    return destinations.some(
      (each) => each.id === destinationId && each.type === "tunnel" && each.tokenHash === tokenHash,
    );
  }
}

function leaseKey(destinationId: string): string {
  return `tunnel ${destinationId}`;
}
