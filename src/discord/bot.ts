import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  Client,
  DiscordjsErrorCodes,
  Events,
  GatewayCloseCodes,
  GatewayDispatchEvents,
  GatewayIntentBits,
  type Guild,
  Options,
  Routes,
} from "discord.js";
import type { Services } from "../app/services.js";
import { MINUTE, SECOND } from "../model/duration.js";
import { codeOf, messageOf, UserError } from "../model/errors.js";
import { commandDefinition } from "./definition.js";
import { Dispatcher } from "./dispatcher.js";
import { interactionSchema } from "./interaction.js";
import { Responder } from "./responder.js";
import type { CommandTree } from "./subcommand.js";

const BAD_TOKEN =
  "Discord refused DISCORD_TOKEN. Get a new one at https://discord.com/developers/applications (Bot > Reset Token).";
const NOT_CONNECTED = "The bot is not connected to Discord.";

export interface Identity {
  name: string;
  applicationId: string;
}

/** The gateway connection, which brings commands in. Deliveries go by REST and never need it. */
export class Bot {
  readonly #token: string;
  readonly #services: Services;
  readonly #commands: CommandTree;
  readonly #responder: Responder;
  readonly #underWay = new Set<Promise<void>>();
  readonly #stopping = new AbortController();
  #client: Client | undefined;
  // Tracked here because the client's `isReady()` stays true after the connection is lost.
  #connectionProblem: string | undefined = NOT_CONNECTED;
  #registered = false;

  constructor(token: string, services: Services, commands: CommandTree) {
    this.#token = token;
    this.#services = services;
    this.#commands = commands;
    const dispatcher = new Dispatcher(services, commands, (id) => this.#permissionsIn(id));
    this.#responder = new Responder(dispatcher, services.settings.DISCORD_API_URL);
  }

  get problem(): string | undefined {
    return (
      this.#connectionProblem ?? (this.#registered ? undefined : "/relay is not registered yet.")
    );
  }

  /** Connects and registers `/relay`. It outlasts an outage, and gives up only on a bad token. */
  async start(): Promise<Identity> {
    const client = await this.#persist("connect to Discord", () => this.#connect());
    const applicationId = client.application.id;
    const body = [commandDefinition(this.#commands)];
    await this.#persist("register /relay", () =>
      client.rest.put(Routes.applicationCommands(applicationId), { body }),
    );
    this.#registered = true;
    return { name: client.user.username, applicationId };
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.race([this.#client?.destroy(), sleep(2 * SECOND)]);
    await Promise.all(this.#underWay);
  }

  async #persist<Result>(what: string, attempt: () => Promise<Result>): Promise<Result> {
    // The longest pause keeps a day of attempts below the 1,000 logins at which the token is reset.
    for (let pause = SECOND; ; pause = Math.min(2 * pause, 2 * MINUTE)) {
      try {
        return await attempt();
      } catch (error) {
        const isRefused = codeOf(error) === DiscordjsErrorCodes.TokenInvalid;
        if (isRefused || this.#connectionProblem === BAD_TOKEN) throw new UserError(BAD_TOKEN);
        this.#services.log.warn({ reason: messageOf(error) }, `cannot ${what}; trying again`);
        await sleep(pause, undefined, { signal: this.#stopping.signal });
      }
    }
  }

  async #connect(): Promise<Client<true>> {
    // A client whose login failed is destroyed, so each attempt needs a new one.
    const client = new Client({
      intents: [GatewayIntentBits.Guilds],
      rest: { api: this.#services.settings.DISCORD_API_URL },
      makeCache: Options.cacheWithLimits({ MessageManager: 0, GuildEmojiManager: 0 }),
    });
    this.#client = client;
    this.#watchConnection(client);
    this.#watchPermissions(client);
    client.ws.on(GatewayDispatchEvents.InteractionCreate, (raw: unknown) => this.#take(raw));
    await Promise.all([once(client, Events.ClientReady), client.login(this.#token)]);
    return client as Client<true>;
  }

  #watchConnection(client: Client): void {
    const { log } = this.#services;
    const connected = (): void => {
      this.#connectionProblem = undefined;
    };
    client.on(Events.ShardReady, connected).on(Events.ShardResume, connected);
    client.on(Events.ShardReconnecting, () => {
      this.#connectionProblem = NOT_CONNECTED;
    });
    client.on(Events.ShardDisconnect, ({ code }) => {
      this.#connectionProblem =
        code === GatewayCloseCodes.AuthenticationFailed
          ? BAD_TOKEN
          : `Discord closed the gateway for good (code ${code}). Restart the relay.`;
      if (this.#registered && !this.#stopping.signal.aborted) log.error(this.#connectionProblem);
    });
    client.on(Events.Error, (error) => log.warn({ reason: messageOf(error) }, "gateway error"));
  }

  /** Any of these may be the fix that a paused lane waits for. */
  #watchPermissions(client: Client): void {
    const { catalog, lanes } = this.#services;
    const probe = ({ id: workspaceId }: Guild, channelId?: string): void => {
      for (const destination of catalog.workspace(workspaceId).destinations) {
        if (destination.type !== "channel") continue;
        const channel = client.channels.cache.get(destination.channelId);
        const parentId = channel?.isThread() ? channel.parentId : undefined;
        if (!channelId || !channel || channelId === channel.id || channelId === parentId) {
          lanes.probe({ workspaceId, destinationId: destination.id });
        }
      }
    };
    client
      .on(
        Events.ChannelUpdate,
        (_old, channel) => "guild" in channel && probe(channel.guild, channel.id),
      )
      .on(Events.ThreadUpdate, (_old, thread) => probe(thread.guild, thread.id))
      .on(Events.GuildRoleUpdate, (_old, role) => probe(role.guild))
      .on(Events.GuildMemberUpdate, (_old, member) => probe(member.guild))
      .on(Events.GuildCreate, (guild) => probe(guild));
  }

  #take(raw: unknown): void {
    const work = interactionSchema
      .parseAsync(raw)
      .then((interaction) => this.#responder.respond(interaction))
      .catch((error) => this.#services.log.warn({ reason: messageOf(error) }, "reply was lost"))
      .finally(() => this.#underWay.delete(work));
    this.#underWay.add(work);
  }

  #permissionsIn(channelId: string): bigint | undefined {
    const channel = this.#client?.channels.cache.get(channelId);
    if (!channel || channel.isDMBased() || !channel.guild.members.me) return undefined;
    return channel.permissionsFor(channel.guild.members.me)?.bitfield;
  }
}
