import { setTimeout as sleep } from "node:timers/promises";
import type { Services } from "../app/services.js";
import { MINUTE, SECOND } from "../model/duration.js";
import { messageOf, UserError } from "../model/errors.js";
import { BotApi, TOKEN_REFUSED } from "./bot-api.js";
import { commandDefinition } from "./definition.js";
import type { Gateway } from "./gateway.js";
import type { Interactions } from "./interactions.js";
import type { CommandTree } from "./subcommand.js";

export interface Identity {
  name: string;
  applicationId: string;
}

/** Registers `/relay` and, unless commands come over HTTP, keeps a gateway connection for them. */
export class Bot {
  readonly #token: string;
  readonly #services: Services;
  readonly #commands: CommandTree;
  readonly #interactions: Interactions;
  readonly #botApi: BotApi;
  readonly #stopping = new AbortController();
  #gateway: Gateway | undefined;
  #registered = false;
  #publicKey: string | undefined;

  constructor(
    token: string,
    services: Services,
    commands: CommandTree,
    interactions: Interactions,
  ) {
    this.#token = token;
    this.#services = services;
    this.#commands = commands;
    this.#interactions = interactions;
    this.#botApi = new BotApi(services.settings.DISCORD_API_URL, token);
  }

  /** Why it cannot take commands; undefined when it can. */
  get problem(): string | undefined {
    return (
      this.#gateway?.problem ?? (this.#registered ? undefined : "/relay is not registered yet.")
    );
  }

  /** It outlasts an outage, and gives up only on a bad token. */
  async start(): Promise<Identity> {
    // discord.js is the largest dependency by far, and only the gateway needs it.
    const module = this.#services.settings.DISCORD_GATEWAY
      ? await import("./gateway.js")
      : undefined;
    const gateway = module && new module.Gateway(this.#token, this.#services, this.#interactions);
    this.#gateway = gateway;
    const identity = await this.#persist(
      "connect to Discord",
      () => gateway?.connect() ?? this.#lookUpIdentity(),
    );
    await this.#persist("register /relay", () =>
      this.#botApi.register(identity.applicationId, commandDefinition(this.#commands)),
    );
    this.#registered = true;
    return identity;
  }

  /** The key that Discord signs HTTP interactions with. */
  async publicKey(): Promise<string> {
    this.#publicKey ??= await this.#botApi.publicKey();
    return this.#publicKey;
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#gateway?.close();
  }

  async #lookUpIdentity(): Promise<Identity> {
    return {
      name: (await this.#botApi.user()).username,
      applicationId: await this.#botApi.applicationId(),
    };
  }

  async #persist<Result>(what: string, attempt: () => Promise<Result>): Promise<Result> {
    // The longest pause keeps a day of attempts below the 1,000 logins at which the token is reset.
    for (let pause = SECOND; ; pause = Math.min(2 * pause, 2 * MINUTE)) {
      this.#stopping.signal.throwIfAborted();
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof UserError && error.message === TOKEN_REFUSED) throw error;
        this.#services.log.warn({ reason: messageOf(error) }, `cannot ${what}; trying again`);
        await sleep(pause, undefined, { signal: this.#stopping.signal });
      }
    }
  }
}
