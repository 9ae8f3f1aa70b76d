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
/** A holder stops using it well before the others may take it. */
const LEASE = { ttl: 15 * SECOND, usable: 11 * SECOND, renewAfter: 4 * SECOND };
const TICK_MS = SECOND / 2;
/** The close code for "try again later". */
const LATER = 1013;

/** One agent's connection. */
export interface Link {
  /** Undefined if the link ends first. */
  request(
    head: Omit<RequestHead, "id">,
    body: string | Buffer | undefined,
  ): Promise<TunnelAnswer | undefined>;
  /** Lets the request under way finish. */
  close(code: number, reason: string): Promise<void>;
  ended: AbortSignal;
}

export interface Admission extends QueueKey {
  tokenHash: string;
}

interface Agent extends Admission {
  id: string;
  link: Link;
  /** When it last asked for its tunnel's lease and got it. */
  leasedAt: number;
}

/**
 * The agents at this replica. Of those on one token, only the holder of a lease is sent anything.
 * `ready` says that its lane can go on; `poll`, that another replica may have added to it.
 */
export class Tunnels extends EventEmitter<{ ready: [queue: QueueKey]; poll: [queue: QueueKey] }> {
  readonly #directory: Directory;
  /** Only where there are other replicas. */
  readonly #shared: ShortLived | undefined;
  readonly #agents = new Map<Agent, Promise<void>>();

  constructor(directory: Directory, shared: ShortLived | undefined) {
    super();
    this.#directory = directory;
    this.#shared = shared;
  }

  /** Throws unless there is room for one more agent. */
  admit({ workspaceId, destinationId }: QueueKey): void {
    const closed = this.#directory.whyClosed(workspaceId);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    const all = [...this.#agents.keys()];
    const own = all.filter((agent) => agent.workspaceId === workspaceId);
    const alike = own.filter((agent) => agent.destinationId === destinationId);
    if (
      alike.length < MAX_LINKS.tunnel &&
      own.length < MAX_LINKS.workspace &&
      all.length < MAX_LINKS.all
    )
      return;
    throw new UserError(
      `A tunnel takes ${MAX_LINKS.tunnel} agents, a workspace ${MAX_LINKS.workspace}, and a relay ${MAX_LINKS.all}. Stop one.`,
      "RATE_LIMITED",
    );
  }

  attach(admission: Admission, link: Link): void {
    const agent = { ...admission, link, id: randomId("agt"), leasedAt: Number.NEGATIVE_INFINITY };
    this.#agents.set(
      agent,
      this.#attend(agent).finally(() => this.#agents.delete(agent)),
    );
  }

  linkTo(destinationId: string): Link | undefined {
    const holder = this.#holderOf(destinationId);
    return holder && !holder.link.ended.aborted && this.#isValid(holder) ? holder.link : undefined;
  }

  /** At any replica. */
  async isConnected(destinationId: string): Promise<boolean> {
    return (
      this.linkTo(destinationId) !== undefined ||
      Boolean(await this.#shared?.get(leaseKey(destinationId)))
    );
  }

  async stop(): Promise<void> {
    await Promise.all(
      [...this.#agents].flatMap(([{ link }, done]) => [
        link.close(LATER, "The relay is restarting."),
        done,
      ]),
    );
  }

  async #attend(agent: Agent): Promise<void> {
    const { link, workspaceId, destinationId } = agent;
    const queue = { workspaceId, destinationId };
    // After the caller has noted it.
    await sleep(0);
    while (!link.ended.aborted) {
      const closed = this.#directory.whyClosed(workspaceId);
      if (!this.#isValid(agent))
        await link.close(REVOKED, "Its token was rotated, or the tunnel removed.");
      else if (closed) await link.close(LATER, "The workspace is stopped.");
      else {
        const wasHolder = this.#holderOf(destinationId) === agent;
        await this.#renew(agent);
        if (this.#holderOf(destinationId) === agent && (!wasHolder || this.#shared))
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
    // While the database is away the lease runs out, and nothing could be sent anyway.
    const isOurs =
      !this.#shared ||
      (await this.#shared
        .hold(leaseKey(agent.destinationId), agent.id, LEASE.ttl)
        .catch(() => false));
    if (isOurs) agent.leasedAt = now;
  }

  async #release({ destinationId, id }: Agent): Promise<void> {
    await this.#shared?.hold(leaseKey(destinationId), id, 1);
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
