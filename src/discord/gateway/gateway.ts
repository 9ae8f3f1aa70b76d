import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  Client,
  DiscordjsErrorCodes,
  Events,
  GatewayCloseCodes,
  GatewayDispatchEvents,
  type GatewayGuildCreateDispatchData,
  type GatewayGuildDeleteDispatchData,
  GatewayIntentBits,
  type GatewayReadyDispatchData,
  type Guild,
  Options,
} from "discord.js";
import type { Logger } from "pino";
import type { QueueScheduler } from "../../delivery/queue/scheduler.js";
import { discordRequest } from "../../delivery/senders/discord/request.js";
import { SECOND } from "../../lib/duration.js";
import { codeOf, messageOf, UserError } from "../../lib/errors.js";
import type { Directory } from "../../model/config/workspace.js";
import type { Settings } from "../../settings/settings.js";
import { interactionSchema } from "../interactions/interaction.js";
import type { Interactions } from "../interactions/interactions.js";
import { TOKEN_REFUSED } from "../rest/bot-api.js";
import type { Presence } from "./presence.js";
import { ReconnectingStrategy } from "./reconnector.js";

const TOO_LARGE = "The bot is in too many servers for one connection: set DISCORD_GATEWAY=off.";
const NOT_CONNECTED = "The bot is not connected to Discord.";

export interface GatewayParts {
  settings: Pick<Settings, "DISCORD_API_URL">;
  log: Logger;
  tenancy: Directory;
  queues: Pick<QueueScheduler, "wakeNow">;
  /** A new session has begun, and what changed before it went unheard. */
  catchUp(): void;
  presence: Presence;
}

/** The connection that brings commands in. Deliveries go by REST and never need it. */
export class Gateway {
  /** Tracked here because the client's `isReady()` stays true after the connection is lost. */
  problem: string | undefined = NOT_CONNECTED;
  readonly #token: string;
  readonly #parts: GatewayParts;
  readonly #interactions: Interactions;
  #client: Client | undefined;
  #isWanted = false;

  constructor(token: string, parts: GatewayParts, interactions: Interactions) {
    this.#token = token;
    this.#parts = parts;
    this.#interactions = interactions;
    interactions.cachedPermissions = (channelId) => this.#permissionsIn(channelId);
  }

  async connect(): Promise<{ name: string; applicationId: string }> {
    const { settings, log } = this.#parts;
    // A client whose login failed is destroyed, so each attempt needs a new one.
    const client = new Client<true>({
      intents: [GatewayIntentBits.Guilds],
      rest: { api: settings.DISCORD_API_URL, makeRequest: discordRequest },
      ws: { buildStrategy: (manager) => new ReconnectingStrategy(manager, log) },
      makeCache: Options.cacheWithLimits({ MessageManager: 0, GuildEmojiManager: 0 }),
    });
    this.#client = client;
    this.#surviveBadPackets(client);
    this.#watchConnection(client);
    this.#watchPermissions(client);
    this.#watchPresence(client);
    client.ws.on(GatewayDispatchEvents.InteractionCreate, (raw: unknown) => {
      const { data, error } = interactionSchema.safeParse(raw);
      if (data) void this.#interactions.take(data);
      else log.warn({ reason: error.message }, "cannot read an interaction");
    });
    try {
      await Promise.all([once(client, Events.ClientReady), client.login(this.#token)]);
    } catch (error) {
      const isRefused =
        codeOf(error) === DiscordjsErrorCodes.TokenInvalid || this.problem === TOKEN_REFUSED;
      throw isRefused ? new UserError(TOKEN_REFUSED) : error;
    }
    this.#isWanted = true;
    return { name: client.user.username, applicationId: client.application.id };
  }

  async close(): Promise<void> {
    this.#isWanted = false;
    await Promise.race([this.#client?.destroy(), sleep(2 * SECOND)]);
  }

  /** Those that come before the client is ready are handled later, from a timer that nothing guards. */
  #surviveBadPackets({ ws }: Client): void {
    const handle: (packet?: { t: string }) => boolean = Reflect.get(ws, "handlePacket");
    Reflect.set(ws, "handlePacket", (...inputs: Parameters<typeof handle>) => {
      try {
        return handle.apply(ws, inputs);
      } catch (error) {
        const details = { packet: inputs[0]?.t, reason: messageOf(error) };
        this.#parts.log.warn(details, "cannot digest a gateway packet");
        return false;
      }
    });
  }

  #watchConnection(client: Client): void {
    const { log } = this.#parts;
    const connected = (): void => {
      this.problem = undefined;
    };
    client.on(Events.ShardReady, connected).on(Events.ShardResume, connected);
    client.on(Events.ShardReconnecting, () => {
      this.problem = NOT_CONNECTED;
    });
    client.on(Events.ShardDisconnect, ({ code }) => {
      this.problem =
        code === GatewayCloseCodes.AuthenticationFailed
          ? TOKEN_REFUSED
          : `Discord closed the gateway for good (code ${code}). ${code === GatewayCloseCodes.ShardingRequired ? TOO_LARGE : "Restart the relay."}`;
      if (this.#isWanted) log.error(this.problem);
    });
    client.on(Events.Error, (error) => log.warn({ reason: messageOf(error) }, "gateway error"));
  }

  /** From the packets themselves: the client's cache cannot tell an outage at login from a removal. */
  #watchPresence({ ws }: Client): void {
    const { presence } = this.#parts;
    ws.on(GatewayDispatchEvents.Ready, ({ guilds }: GatewayReadyDispatchData) =>
      presence.listed(guilds.map(({ id }) => id)),
    );
    ws.on(GatewayDispatchEvents.GuildCreate, ({ id }: GatewayGuildCreateDispatchData) =>
      presence.joined(id),
    );
    ws.on(
      GatewayDispatchEvents.GuildDelete,
      ({ id, unavailable }: GatewayGuildDeleteDispatchData) => {
        if (!unavailable) presence.removed(id);
      },
    );
  }

  /** Any of these may be the fix that a paused lane waits for. */
  #watchPermissions(client: Client): void {
    const { tenancy, queues, catchUp } = this.#parts;
    const probe = ({ id: workspaceId }: Guild, channelId?: string): void => {
      for (const destination of tenancy.workspace(workspaceId).destinations) {
        if (destination.type !== "channel") continue;
        const channel = client.channels.cache.get(destination.channelId);
        const parentId = channel?.isThread() ? channel.parentId : undefined;
        if (!channelId || !channel || channelId === channel.id || channelId === parentId) {
          queues.wakeNow({ workspaceId, destinationId: destination.id }, "fix");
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
      .on(Events.GuildCreate, (guild) => probe(guild))
      .on(Events.ShardReady, () => catchUp());
  }

  #permissionsIn(channelId: string): bigint | undefined {
    const channel = this.#client?.channels.cache.get(channelId);
    if (!channel || channel.isDMBased() || !channel.guild.members.me) return undefined;
    return channel.permissionsFor(channel.guild.members.me)?.bitfield;
  }
}
