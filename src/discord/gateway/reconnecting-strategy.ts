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
import { type DisconnectInfo, SingleUseShard } from "./shard.js";

/**
 * This many of the day's logins are never used, because Discord resets the token when they run out.
 */
const SPARE_LOGINS = 10;
/** With fewer logins left than this, a warning is logged. */
const FEW_LOGINS = 200;
const RESUME_TIMEOUT_MS = 10 * SECOND;

/**
 * A sharding strategy for discord.js that keeps exactly one gateway connection. It reconnects with
 * back-off, and logs every disconnect.
 */
export class ReconnectingStrategy implements IShardingStrategy {
  readonly #manager: WebSocketManager;
  readonly #log: Logger;
  readonly #backoff = new ReconnectBackoff();
  #stopping = new AbortController();
  #shard: SingleUseShard | undefined;
  #session: SessionInfo | null = null;

  constructor(manager: WebSocketManager, log: Logger) {
    this.#manager = manager;
    this.#log = log;
  }

  /** discord.js calls `destroy` before `spawn`, so the abort signal has to be renewed here. */
  spawn(): void {
    this.#stopping = new AbortController();
  }

  /** Resolves when the first session is ready. Rejects only on an error that no retry can fix. */
  connect(): Promise<void> {
    return new Promise((resolve, reject) => void this.#stayConnected(resolve).catch(reject));
  }

  async destroy(): Promise<void> {
    this.#stopping.abort();
    await this.#shard?.destroy();
  }

  async send(_shardId: number, payload: GatewaySendPayload): Promise<void> {
    await this.#shard?.send(payload);
  }

  fetchStatus(): never {
    throw new Error("discord.js keeps each shard's status itself, and is not expected to ask.");
  }

  async #stayConnected(onReady: () => void): Promise<never> {
    const { signal } = this.#stopping;
    for (let isFirst = true; ; isFirst = false) {
      let readyAt = Number.POSITIVE_INFINITY;
      const { next, code, reason } = await this.#connectOnce(isFirst, signal, () => {
        readyAt = performance.now();
        if (!isFirst) this.#log.info("connected to the gateway again");
        onReady();
      }).catch(disconnectFromError);
      signal.throwIfAborted();
      this.#forward(ShardEvents.Closed, { code });
      if (next === "never") throw new Error(reason);
      const heldMs = performance.now() - readyAt;
      if (next === "login" || (this.#session && this.#backoff.givesUpResuming(heldMs)))
        this.#session = null;

      const backoffMs = this.#backoff.waitAfter(heldMs, !this.#session);
      const waitMs = Math.max(backoffMs, ban.waitMs);
      const step = this.#session ? "resuming" : "logging in again";
      this.#log.warn({ reason }, `no gateway connection; ${step} in ${formatDuration(waitMs)}`);
      await sleep(waitMs, undefined, { signal });
    }
  }

  async #connectOnce(
    isFirst: boolean,
    signal: AbortSignal,
    onReady: () => void,
  ): Promise<DisconnectInfo> {
    if (!this.#session) await this.#waitForLogins(!isFirst, signal);
    const options = await managerToFetchingStrategyOptions(this.#manager);
    signal.throwIfAborted();
    const startedAt = performance.now();
    const shard = new SingleUseShard({
      options,
      retrieveSessionInfo: () => this.#session,
      // The shard clears its session whenever it closes. Ignore that here: `#stayConnected` decides
      // from the way the connection ended whether the session can be resumed.
      updateSessionInfo: (_shardId, session) => {
        if (!session) return;
        this.#session = session;
        return this.#manager.options.updateSessionInfo(0, session);
      },
      waitForIdentify: async () => this.#backoff.recordLogin(),
    });
    this.#shard = shard;
    // A dead shard's Closed event can arrive long after the next shard has connected, so it is not
    // forwarded. `#stayConnected` emits Closed itself when the shard has ended.
    for (const event of Object.values(ShardEvents).filter((each) => each !== ShardEvents.Closed))
      shard.on(event, (details?: object) => this.#forward(event, details));
    shard.on(ShardEvents.Ready, onReady).on(ShardEvents.Resumed, onReady);
    shard.on(ShardEvents.Error, ({ error }) => {
      if (/server response: (403|429)/.test(error.message)) ban.recordBlock(startedAt);
    });
    if (this.#session) shard.closeUnlessResumedWithin(RESUME_TIMEOUT_MS);
    shard.connect().catch(() => {});
    return shard.ended;
  }

  /**
   * Waits for the daily limit to reset if the logins are nearly used up. It uses Discord's count,
   * which includes restarts and other replicas.
   */
  async #waitForLogins(bypassCache: boolean, signal: AbortSignal): Promise<void> {
    const information = await this.#manager.fetchGatewayInformation(bypassCache);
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
      this.#log.warn({ event, reason: messageOf(error) }, "cannot process a gateway packet");
    }
  }
}

/** Describes a failure that happened before a shard was created. */
function disconnectFromError(error: unknown): DisconnectInfo {
  const reason = messageOf(error);
  return error instanceof Error && "status" in error && error.status === 401
    ? { next: "never", code: GatewayCloseCodes.AuthenticationFailed, reason }
    : { next: "resume", code: CloseCodes.Resuming, reason };
}
