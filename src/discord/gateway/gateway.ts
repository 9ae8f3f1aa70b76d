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
import { ReconnectingStrategy } from "./reconnecting-strategy.js";

const TOO_MANY_GUILDS =
  "The bot is in too many servers for one connection: set DISCORD_GATEWAY=off.";
const NOT_CONNECTED = "The bot is not connected to Discord.";

export interface GatewayParts {
  settings: Pick<Settings, "DISCORD_API_URL">;
  log: Logger;
  tenancy: Directory;
  queues: Pick<QueueScheduler, "wakeNow">;
  /**
   * Called when a new gateway session starts. Permission changes made while the bot was
   * disconnected were missed, so paused queues should try again.
   */
  onNewSession(): void;
  presence: Presence;
}

/**
 * The connection to Discord's gateway, which receives commands. Deliveries use the REST API and
 * never need it.
 */
export class Gateway {
  /**
   * Why the gateway is down; undefined while it is connected. Tracked here because the client's
   * `isReady()` stays true after the connection is lost.
   */
  problem: string | undefined = NOT_CONNECTED;
  readonly #token: string;
  readonly #parts: GatewayParts;
  readonly #interactions: Interactions;
  #client: Client | undefined;
  /** True from a successful login until `close`. Only then is a disconnect logged as an error. */
  #shouldBeConnected = false;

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
    this.#catchPacketErrors(client);
    this.#watchConnection(client);
    this.#watchPermissions(client);
    this.#watchPresence(client);
    client.ws.on(GatewayDispatchEvents.InteractionCreate, (raw: unknown) => {
      const { data, error } = interactionSchema.safeParse(raw);
      if (data) void this.#interactions.handle(data);
      else log.warn({ reason: error.message }, "cannot read an interaction");
    });
    try {
      await Promise.all([once(client, Events.ClientReady), client.login(this.#token)]);
    } catch (error) {
      const isRefused =
        codeOf(error) === DiscordjsErrorCodes.TokenInvalid || this.problem === TOKEN_REFUSED;
      throw isRefused ? new UserError(TOKEN_REFUSED) : error;
    }
    this.#shouldBeConnected = true;
    return { name: client.user.username, applicationId: client.application.id };
  }

  async close(): Promise<void> {
    this.#shouldBeConnected = false;
    await Promise.race([this.#client?.destroy(), sleep(2 * SECOND)]);
  }

  /**
   * Catches errors in discord.js's packet handling. Packets that arrive before the client is ready
   * are handled later from a timer, where an exception would crash the process.
   */
  #catchPacketErrors({ ws }: Client): void {
    const handle: (packet?: { t: string }) => boolean = Reflect.get(ws, "handlePacket");
    Reflect.set(ws, "handlePacket", (...inputs: Parameters<typeof handle>) => {
      try {
        return handle.apply(ws, inputs);
      } catch (error) {
        const details = { packet: inputs[0]?.t, reason: messageOf(error) };
        this.#parts.log.warn(details, "cannot process a gateway packet");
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
          : `Discord closed the gateway for good (code ${code}). ${code === GatewayCloseCodes.ShardingRequired ? TOO_MANY_GUILDS : "Restart the relay."}`;
      if (this.#shouldBeConnected) log.error(this.problem);
    });
    client.on(Events.Error, (error) => log.warn({ reason: messageOf(error) }, "gateway error"));
  }

  /**
   * Reads guild membership from the raw packets, because the client's cache cannot tell a guild
   * that is unavailable at login from one that removed the bot.
   */
  #watchPresence({ ws }: Client): void {
    const { presence } = this.#parts;
    ws.on(GatewayDispatchEvents.Ready, ({ guilds }: GatewayReadyDispatchData) =>
      presence.onGuildList(guilds.map(({ id }) => id)),
    );
    ws.on(GatewayDispatchEvents.GuildCreate, ({ id }: GatewayGuildCreateDispatchData) =>
      presence.onJoin(id),
    );
    ws.on(
      GatewayDispatchEvents.GuildDelete,
      ({ id, unavailable }: GatewayGuildDeleteDispatchData) => {
        if (!unavailable) presence.onRemoval(id);
      },
    );
  }

  /**
   * Wakes channel destinations' queues when a channel, thread, role or member changes. The change
   * may have granted the permission that a paused queue is waiting for.
   */
  #watchPermissions(client: Client): void {
    const { tenancy, queues, onNewSession } = this.#parts;
    const wakeQueues = ({ id: workspaceId }: Guild, channelId?: string): void => {
      for (const destination of tenancy.workspace(workspaceId).destinations) {
        if (destination.type !== "channel") continue;
        const channel = client.channels.cache.get(destination.channelId);
        const parentId = channel?.isThread() ? channel.parentId : undefined;
        if (!channelId || !channel || channelId === channel.id || channelId === parentId) {
          queues.wakeNow({ workspaceId, destinationId: destination.id }, "repaired");
        }
      }
    };
    client
      .on(
        Events.ChannelUpdate,
        (_old, channel) => "guild" in channel && wakeQueues(channel.guild, channel.id),
      )
      .on(Events.ThreadUpdate, (_old, thread) => wakeQueues(thread.guild, thread.id))
      .on(Events.GuildRoleUpdate, (_old, role) => wakeQueues(role.guild))
      .on(Events.GuildMemberUpdate, (_old, member) => wakeQueues(member.guild))
      .on(Events.GuildCreate, (guild) => wakeQueues(guild))
      .on(Events.ShardReady, () => onNewSession());
  }

  #permissionsIn(channelId: string): bigint | undefined {
    const channel = this.#client?.channels.cache.get(channelId);
    if (!channel || channel.isDMBased() || !channel.guild.members.me) return undefined;
    return channel.permissionsFor(channel.guild.members.me)?.bitfield;
  }
}
