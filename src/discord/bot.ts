import { setTimeout as sleep } from "node:timers/promises";
import type { Tenancy } from "../config/resources/tenancy.js";
import { ban } from "../delivery/senders/discord/ban.js";
import { MINUTE, SECOND } from "../lib/duration.js";
import { messageOf, UserError } from "../lib/errors.js";
import type { Settings } from "../settings/settings.js";
import type { Gateway, GatewayParts } from "./gateway/gateway.js";
import { Presence } from "./gateway/presence.js";
import { commandDefinitions } from "./interactions/definition.js";
import type { Interactions } from "./interactions/interactions.js";
import type { Command } from "./interactions/subcommand.js";
import { BotApi, TOKEN_REFUSED } from "./rest/bot-api.js";
import { publicBotWarning } from "./rest/public-bot-warning.js";

export interface Identity {
  name: string;
  applicationId: string;
}

export interface BotParts extends Omit<GatewayParts, "presence"> {
  settings: Pick<Settings, "DISCORD_API_URL" | "DISCORD_GATEWAY" | "ALLOWED_GUILDS">;
  tenancy: Tenancy;
}

/** Registers `/relay` and, unless commands come over HTTP, keeps a gateway connection for them. */
export class Bot {
  readonly #token: string;
  readonly #parts: BotParts;
  readonly #commands: readonly Command[];
  readonly #interactions: Interactions;
  readonly #botApi: BotApi;
  readonly #presence: Presence;
  readonly #stopping = new AbortController();
  #gateway: Gateway | undefined;
  #registered = false;
  #publicKey: string | undefined;

  constructor(
    token: string,
    parts: BotParts,
    commands: readonly Command[],
    interactions: Interactions,
  ) {
    this.#token = token;
    this.#parts = parts;
    this.#commands = commands;
    this.#interactions = interactions;
    this.#botApi = new BotApi(parts.settings.DISCORD_API_URL, token);
    this.#presence = new Presence(parts.tenancy, parts.log);
  }

  /** Why the bot cannot receive commands; undefined when it can. */
  get problem(): string | undefined {
    return this.gatewayProblem ?? (this.#registered ? undefined : "/relay is not registered yet.");
  }

  /** Why the gateway is down; undefined when it is connected, or commands come over HTTP. */
  get gatewayProblem(): string | undefined {
    if (!this.#parts.settings.DISCORD_GATEWAY) return undefined;
    return this.#gateway ? this.#gateway.problem : "The bot has not connected to Discord yet.";
  }

  /**
   * Connects and registers the commands. Retries through any outage, and gives up only if Discord
   * refuses the token.
   */
  async start(): Promise<Identity> {
    // discord.js is the largest dependency by far, and only the gateway needs it.
    const module = this.#parts.settings.DISCORD_GATEWAY
      ? await import("./gateway/gateway.js")
      : undefined;
    const gateway =
      module &&
      new module.Gateway(
        this.#token,
        { ...this.#parts, presence: this.#presence },
        this.#interactions,
      );
    this.#gateway = gateway;
    const identity = await this.#retry(
      "connect to Discord",
      () => gateway?.connect() ?? this.#lookUpIdentity(),
    );
    await this.#retry("register /relay", () =>
      this.#botApi.register(identity.applicationId, commandDefinitions(this.#commands)),
    );
    this.#registered = true;
    if (!gateway) this.#pollPresence();
    return identity;
  }

  /** A warning if anybody may invite the bot. Also undefined if Discord cannot be reached. */
  publicBotWarning(): Promise<string | undefined> {
    return publicBotWarning(this.#botApi, this.#parts.settings).catch(() => undefined);
  }

  /** The key that Discord signs HTTP interactions with. */
  async publicKey(): Promise<string> {
    this.#publicKey ??= await this.#botApi.publicKey();
    return this.#publicKey;
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#gateway?.close();
    await this.#presence.finish();
  }

  /**
   * Without the gateway, Discord does not report when the bot is removed or invited back. So poll
   * for that, and also check when an interaction comes from a guild that the bot had left.
   */
  #pollPresence(): void {
    const isIn = (guildId: string): Promise<boolean> => this.#botApi.isIn(guildId);
    void this.#presence.poll(isIn, this.#stopping.signal);
    this.#interactions.on("guildInteraction", (guildId) => {
      if (this.#parts.tenancy.workspace(guildId).leftAt) void this.#presence.check(isIn, guildId);
    });
  }

  async #lookUpIdentity(): Promise<Identity> {
    return {
      name: (await this.#botApi.user()).username,
      applicationId: await this.#botApi.applicationId(),
    };
  }

  async #retry<Result>(what: string, attempt: () => Promise<Result>): Promise<Result> {
    for (let pause = SECOND; ; pause = Math.min(2 * pause, 2 * MINUTE)) {
      this.#stopping.signal.throwIfAborted();
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof UserError && error.message === TOKEN_REFUSED) throw error;
        this.#parts.log.warn({ reason: messageOf(error) }, `cannot ${what}; trying again`);
        const retryAfterMs = error instanceof UserError ? (error.retryAfterMs ?? 0) : 0;
        await sleep(Math.max(pause, retryAfterMs, ban.waitMs), undefined, {
          signal: this.#stopping.signal,
        });
      }
    }
  }
}
