import { setTimeout as sleep } from "node:timers/promises";
import { cftoolsHeaders, kill } from "../../test/support/cftools.js";
import type { User } from "../../test/support/discord/index.js";
import { accepted, send } from "../http.js";

const EVENT_EVERY_MS = 50;
const STATUS_EVERY_MS = 250;
/** The oldest is the one that waits longest, so more of them would only add load. */
const MOST_UNDER_WAY = 20;
const LAST_ANSWER_MS = 60_000;

export interface Waits {
  eventMs: number;
  statusMs: number;
  failures: string[];
}

/** Does one thing again and again, without waiting for the last, and keeps the longest wait. */
class Probe {
  worstMs = 0;
  readonly failures: string[] = [];
  readonly #underWay = new Set<Promise<void>>();
  readonly #timer: NodeJS.Timeout;

  constructor(everyMs: number, ask: () => Promise<unknown>) {
    this.#timer = setInterval(() => {
      if (this.#underWay.size >= MOST_UNDER_WAY) return;
      const asking: Promise<void> = this.#time(ask).then(() => void this.#underWay.delete(asking));
      this.#underWay.add(asking);
    }, everyMs);
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.race([Promise.all(this.#underWay), sleep(LAST_ANSWER_MS)]);
    if (this.#underWay.size === 0) return;
    this.worstMs = Math.max(this.worstMs, LAST_ANSWER_MS);
    this.failures.push("no answer");
  }

  async #time(ask: () => Promise<unknown>): Promise<void> {
    const askedAt = performance.now();
    await ask().catch((error: Error) => this.failures.push(error.message.split("\n")[0] ?? ""));
    this.worstMs = Math.max(this.worstMs, performance.now() - askedAt);
  }
}

/** The other guild, which only wants its small kill feed to work. */
export class Neighbour {
  readonly #admin: User;
  readonly #events: Probe[] = [];
  readonly #statuses: Probe[] = [];

  constructor(admin: User) {
    this.#admin = admin;
  }

  start(ingestUrl: string, asksStatus: boolean): void {
    const sendKill = () => {
      // As with most senders, each has a new connection, which must first be accepted.
      const headers = { ...cftoolsHeaders("player.kill"), connection: "close" };
      return send("POST", ingestUrl, headers, JSON.stringify(kill())).then(accepted);
    };
    this.#events.push(new Probe(EVENT_EVERY_MS, sendKill));
    if (asksStatus)
      this.#statuses.push(new Probe(STATUS_EVERY_MS, () => this.#admin.run("status")));
  }

  /** The worst since it was made. It can be started again. */
  async stop(): Promise<Waits> {
    const probes = [...this.#events, ...this.#statuses];
    await Promise.all(probes.map((probe) => probe.stop()));
    const worst = (some: Probe[]) => Math.max(0, ...some.map(({ worstMs }) => worstMs));
    return {
      eventMs: worst(this.#events),
      statusMs: worst(this.#statuses),
      failures: probes.flatMap(({ failures }) => failures),
    };
  }
}
