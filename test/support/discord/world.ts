import type { Channel, Webhook } from "./channel.js";
import type { Command } from "./command-rules.js";
import { Endpoint } from "./endpoint.js";
import { Faults } from "./faults.js";
import { Gateway } from "./gateway.js";
import type { Guild } from "./guild.js";
import type { Interaction } from "./interaction.js";
import { OAuth } from "./oauth.js";
import { nextSnowflake } from "./snowflake.js";
import { until } from "./until.js";

export interface LoggedRequest {
  method: string;
  /** Without "/api", the version and the query. */
  path: string;
  /** 0 if it was never answered. */
  status: number;
  at: number;
}

/** Everything that one stand-in knows. */
export class World {
  readonly applicationId = nextSnowflake();
  readonly token = `${Buffer.from(this.applicationId).toString("base64url")}.stand.in`;
  readonly bot = { id: this.applicationId, username: "Relay", discriminator: "0", bot: true };
  readonly guilds = new Map<string, Guild>();
  readonly channels = new Map<string, Channel>();
  readonly webhooks = new Map<string, Webhook>();
  readonly interactionsByToken = new Map<string, Interaction>();
  readonly attachmentsByPath = new Map<string, Buffer>();
  /** Options whose suggestions read as their values, and so need not be asked for again. */
  readonly unlabelledOptions = new Set<string>();
  readonly requests: LoggedRequest[] = [];
  readonly violations: string[] = [];
  readonly oauth = new OAuth(this.applicationId);
  readonly endpoint = new Endpoint();
  readonly faults = new Faults();
  readonly gateway: Gateway = new Gateway(this);
  commands: (Command & { id: string })[] = [];
  tokenRevoked = false;

  constructor(readonly origin: string) {}

  accepts(token: unknown): boolean {
    return token === this.token && !this.tokenRevoked;
  }

  async waitForCommands(timeoutMs = 10_000) {
    const failure = () => [...this.violations, "No command is registered"].join("\n");
    await until(() => this.commands.length > 0, timeoutMs, failure);
    return this.commands;
  }
}
