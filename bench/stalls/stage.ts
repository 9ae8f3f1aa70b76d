import { once, setMaxListeners } from "node:events";
import type { AddressInfo, Server as Listener } from "node:net";
import { addAbortSignal } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../../test/support/free-port.js";
import { launchRelay, whenReady } from "../relay.js";
import type { Server } from "../server.js";
import type { Store } from "../store.js";
import { Workspace } from "../workspace.js";
import { BUSY_GUILD, OTHER_GUILD } from "./guilds.js";
import { type Outside, startOutside } from "./outside.js";
import { type Receiver, startReceiver } from "./receiver.js";

/** A relay on one store, and all that is around it. */
export class Stage {
  /** The guild that a scenario works in. */
  readonly busy: Workspace;
  readonly other: Workspace;
  /** Absent before the start, and while it restarts. */
  relay: Server | undefined;
  #earlierPeakMb = 0;
  readonly #closing = new AbortController();

  static async around(store: Store, asksStatus = false): Promise<Stage> {
    const [outside, receiver] = [await startOutside(), await startReceiver()];
    return new Stage(store, asksStatus, outside, receiver, await freePort());
  }

  private constructor(
    readonly store: Store,
    readonly asksStatus: boolean,
    readonly outside: Outside,
    readonly receiver: Receiver,
    readonly port: number,
  ) {
    this.busy = new Workspace(`http://127.0.0.1:${port}`, BUSY_GUILD);
    this.other = new Workspace(this.busy.origin, OTHER_GUILD);
  }

  async start(extraEnv: object = {}): Promise<void> {
    const discord = await this.outside.ask("access");
    this.#closing.signal.throwIfAborted();
    const env = { PORT: String(this.port), ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" };
    this.relay = launchRelay(this.store, discord, { ...env, ...extraEnv });
    await whenReady(this.relay);
  }

  startNeighbour(): Promise<void> {
    return this.outside.ask("startNeighbour", this.other.ingestUrl("dayz"), this.asksStatus);
  }

  /** The other guild does not count the time for which the relay is down. */
  async crashAndRestart(): Promise<void> {
    await this.outside.ask("stopNeighbour");
    await this.restart();
    await this.startNeighbour();
  }

  async restart(extraEnv?: object): Promise<void> {
    this.peakMb();
    const { relay } = this;
    this.relay = undefined;
    await relay?.stop("SIGKILL");
    await this.start(extraEnv);
  }

  /** Over all its starts. */
  peakMb(): number {
    this.#earlierPeakMb = Math.max(this.#earlierPeakMb, this.relay?.peakMemoryMb() ?? 0);
    return this.#earlierPeakMb;
  }

  /** Throws once the stage is closed, which ends a scenario that has run out of time. */
  readonly pause = (ms: number): Promise<void> =>
    sleep(ms, undefined, { signal: this.#closing.signal });

  /** The port of a server on loopback that ends with the stage. */
  async serve(server: Listener): Promise<number> {
    const { signal } = this.#closing;
    setMaxListeners(0, signal);
    server.on("connection", (socket) => addAbortSignal(signal, socket).on("error", () => {}));
    await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 1024, signal }), "listening");
    return (server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.relay?.stop("SIGKILL");
    this.outside.close();
    this.receiver.close();
  }
}
