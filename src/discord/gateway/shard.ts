import { setTimeout as sleep } from "node:timers/promises";
import {
  CloseCodes,
  type IContextFetchingStrategy,
  WebSocketShardDestroyRecovery as Recovery,
  WebSocketShard,
  type WebSocketShardDestroyOptions,
  WebSocketShardEvents,
} from "@discordjs/ws";
import type { WebSocket } from "ws";
import { formatDuration, SECOND } from "../../lib/duration.js";

/** How long to wait for the closing handshake, which a dead connection never completes. */
const CLOSE_TIMEOUT_MS = 2 * SECOND;

export interface DisconnectInfo {
  /** What to do next: resume the session, log in again, or never reconnect. */
  next: "resume" | "login" | "never";
  code: number;
  reason: string;
}

/**
 * A single connection to the gateway. The library's shard reconnects twice a second for ever, even
 * after it was destroyed. This subclass never reconnects, and only reports through `ended` how the
 * connection ended.
 */
export class SingleUseShard extends WebSocketShard {
  readonly ended: Promise<DisconnectInfo>;
  #resolveEnded: (info: DisconnectInfo) => void = () => {};
  #closing: Promise<void> | undefined;
  #error: string | undefined;

  constructor(context: IContextFetchingStrategy) {
    super(context, 0);
    this.ended = new Promise((resolve) => {
      this.#resolveEnded = resolve;
    });
    this.on(WebSocketShardEvents.Error, ({ error }) => {
      this.#error = error.message;
    });
  }

  override destroy({ recover, ...options }: WebSocketShardDestroyOptions = {}): Promise<void> {
    // `super.destroy` aborts pending waits, and those call `destroy` again with a reason of their
    // own. Only the first call counts.
    this.#closing ??= Promise.resolve().then(async () => {
      const resumes = recover === Recovery.Resume;
      const code = options.code ?? (resumes ? CloseCodes.Resuming : CloseCodes.Normal);
      const closed = super.destroy({ ...options, code }).catch(() => {});
      await Promise.race([closed, sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
      this.#terminateSocket();
      this.#resolveEnded({
        next: resumes ? "resume" : recover === undefined ? "never" : "login",
        code,
        reason: this.#error ?? options.reason ?? `closed with code ${code}`,
      });
    });
    return this.#closing;
  }

  /** The library has no time limit on the answer to a Resume, and waits 90 s for what precedes it. */
  closeUnlessResumedWithin(ms: number): void {
    const reason = `the session was not resumed within ${formatDuration(ms)}`;
    const timer = setTimeout(() => void this.destroy({ recover: Recovery.Resume, reason }), ms);
    const cancel = (): void => clearTimeout(timer);
    this.on(WebSocketShardEvents.Resumed, cancel).on(WebSocketShardEvents.Ready, cancel);
    void this.ended.then(cancel);
  }

  /**
   * The library leaves a socket that is still connecting alive and without an error listener, so
   * its handshake time-out would crash the process.
   */
  #terminateSocket(): void {
    const socket: WebSocket | null = Reflect.get(this, "connection");
    socket?.on("error", () => {}).terminate();
  }
}
