import type { Logger } from "pino";
import { messageOf } from "../../lib/errors.js";
import { runAgent } from "../../tunnel-agent/agent.js";

/** The tunnel agents (`viaOperator`) that the leader runs for one namespace, by tunnel uid. */
export class InProcessAgents {
  readonly #relay: string;
  readonly #log: Logger;
  readonly #running = new Map<string, { to: string; token: string; stopping: AbortController }>();

  constructor(relay: string, log: Logger) {
    this.#relay = relay;
    this.#log = log;
  }

  /** Starts a tunnel's agent, or restarts it if the target URL or the token has changed. */
  run(uid: string, to: string, token: string): void {
    const running = this.#running.get(uid);
    if (running?.to === to && running.token === token) return;
    this.stop(uid);
    const stopping = new AbortController();
    this.#running.set(uid, { to, token, stopping });
    runAgent({
      relay: this.#relay,
      service: new URL(to),
      token,
      print: (line) => this.#log.debug({ to }, line),
      signal: stopping.signal,
    }).catch((error: unknown) => {
      // The tunnel's next poll gets a new token if needed, and starts the agent again.
      this.#log.debug({ to }, messageOf(error));
      if (!stopping.signal.aborted) this.stop(uid);
    });
  }

  stop(uid: string): void {
    this.#running.get(uid)?.stopping.abort();
    this.#running.delete(uid);
  }

  keepOnly(uids: ReadonlySet<string>): void {
    for (const uid of this.#running.keys()) if (!uids.has(uid)) this.stop(uid);
  }
}
