import { setTimeout as sleep } from "node:timers/promises";
import {
  CloseCodes,
  type IShardingStrategy,
  managerToFetchingStrategyOptions,
  type SessionInfo,
  WebSocketShardEvents as ShardEvents,
  type WebSocketManager,
} from "@discordjs/ws";
import { GatewayCloseCodes, type GatewaySendPayload } from "discord-api-types/v10";
import type { Logger } from "pino";
import { ban } from "../../delivery/senders/discord/ban.js";
import { formatDuration, SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { ReconnectBackoff } from "./reconnect-backoff.js";
import { type Ending, SingleUseShard } from "./shard.js";

/** Left unspent, since the token is reset when the day's logins run out. */
const SPARE_LOGINS = 10;
const FEW_LOGINS = 200;
const RESUME_TIMEOUT_MS = 10 * SECOND;

/** Keeps exactly one connection to the gateway for discord.js, patiently and never in silence. */
export class ReconnectingStrategy implements IShardingStrategy {
  readonly #manager: WebSocketManager;
  readonly #log: Logger;
  readonly #pace = new ReconnectBackoff();
  #stopping = new AbortController();
  #link: SingleUseShard | undefined;
  #session: SessionInfo | null = null;

  constructor(manager: WebSocketManager, log: Logger) {
    this.#manager = manager;
    this.#log = log;
  }

  /** discord.js destroys its strategy before it spawns. */
  spawn(): void {
    this.#stopping = new AbortController();
  }

  /** Resolves at the first session, and rejects only when there can never be one. */
  connect(): Promise<void> {
    return new Promise((resolve, reject) => void this.#keep(resolve).catch(reject));
  }

  async destroy(): Promise<void> {
    this.#stopping.abort();
    await this.#link?.destroy();
  }

  async send(_shardId: number, payload: GatewaySendPayload): Promise<void> {
    await this.#link?.send(payload);
  }

  fetchStatus(): never {
    throw new Error("discord.js keeps each shard's status itself, and is not expected to ask.");
  }

  async #keep(onReady: () => void): Promise<never> {
    const { signal } = this.#stopping;
    for (let isFirst = true; ; isFirst = false) {
      let readyAt = Number.POSITIVE_INFINITY;
      const { next, code, reason } = await this.#connectOnce(isFirst, signal, () => {
        readyAt = performance.now();
        if (!isFirst) this.#log.info("connected to the gateway again");
        onReady();
      }).catch(endingBy);
      signal.throwIfAborted();
      this.#forward(ShardEvents.Closed, { code });
      if (next === "never") throw new Error(reason);
      const heldMs = performance.now() - readyAt;
      if (next === "login" || (this.#session && this.#pace.givesUpResuming(heldMs)))
        this.#session = null;

      const paced = this.#pace.waitAfter(heldMs, !this.#session);
      const waitMs = Math.max(paced, ban.waitMs);
      const step = this.#session ? "resuming" : "logging in again";
      this.#log.warn({ reason }, `no gateway connection; ${step} in ${formatDuration(waitMs)}`);
      await sleep(waitMs, undefined, { signal });
    }
  }

  async #connectOnce(isFirst: boolean, signal: AbortSignal, onReady: () => void): Promise<Ending> {
    if (!this.#session) await this.#waitForLogins(!isFirst, signal);
    const options = await managerToFetchingStrategyOptions(this.#manager);
    signal.throwIfAborted();
    const startedAt = performance.now();
    const link = new SingleUseShard({
      options,
      retrieveSessionInfo: () => this.#session,
      // The link forgets its session whenever it closes. How it ended decides about that.
      updateSessionInfo: (_shardId, session) => {
        if (!session) return;
        this.#session = session;
        return this.#manager.options.updateSessionInfo(0, session);
      },
      waitForIdentify: async () => this.#pace.loggedIn(),
    });
    this.#link = link;
    // A dead link's close can come long after its successor is up, so its ending stands in for that.
    for (const event of Object.values(ShardEvents).filter((each) => each !== ShardEvents.Closed))
      link.on(event, (details?: object) => this.#forward(event, details));
    link.on(ShardEvents.Ready, onReady).on(ShardEvents.Resumed, onReady);
    link.on(ShardEvents.Error, ({ error }) => {
      if (/server response: (403|429)/.test(error.message)) ban.strike(startedAt);
    });
    if (this.#session) link.closeUnlessResumedWithin(RESUME_TIMEOUT_MS);
    link.connect().catch(() => {});
    return link.ended;
  }

  /** Discord's count covers restarts and other replicas too. */
  async #waitForLogins(asksAnew: boolean, signal: AbortSignal): Promise<void> {
    const information = await this.#manager.fetchGatewayInformation(asksAnew);
    const { remaining, reset_after: resetMs } = information.session_start_limit;
    if (remaining >= FEW_LOGINS) return;
    const left = `Only ${remaining} of the bot's logins are left for the next ${formatDuration(resetMs)}.`;
    if (remaining > SPARE_LOGINS)
      return this.#log.warn(`${left} Look for a restart loop, or another program with this token.`);
    this.#log.error(
      `${left} Discord would reset the token, so commands are off until then. Events are still posted.`,
    );
    await sleep(resetMs + SECOND, undefined, { signal });
  }

  #forward(event: ShardEvents, details: object | undefined): void {
    try {
      Reflect.apply(this.#manager.emit, this.#manager, [event, { ...details, shardId: 0 }]);
    } catch (error) {
      this.#log.warn({ event, reason: messageOf(error) }, "cannot digest a gateway packet");
    }
  }
}

/** For a failure before there was a link. */
function endingBy(error: unknown): Ending {
  const reason = messageOf(error);
  return error instanceof Error && "status" in error && error.status === 401
    ? { next: "never", code: GatewayCloseCodes.AuthenticationFailed, reason }
    : { next: "resume", code: CloseCodes.Resuming, reason };
}
