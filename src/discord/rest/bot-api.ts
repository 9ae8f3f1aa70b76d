import { DiscordAPIError, REST } from "@discordjs/rest";
import {
  ChannelFlags,
  OverwriteType,
  PermissionFlagsBits,
  RESTJSONErrorCodes,
  Routes,
} from "discord-api-types/v10";
import { z } from "zod";
import { classifyDiscordError, type TargetKind } from "../../delivery/senders/discord/errors.js";
import { discordRequest } from "../../delivery/senders/discord/request.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import type { DiscordWebhook } from "../../model/outbound/webhook-url.js";
import { isThread, missingPermissions } from "./permissions.js";

export const TOKEN_REFUSED =
  "Discord refused DISCORD_TOKEN. Get a new one at https://discord.com/developers/applications (Bot > Reset Token).";

const NOT_A_MEMBER: readonly unknown[] = [
  RESTJSONErrorCodes.UnknownGuild,
  RESTJSONErrorCodes.MissingAccess,
];

const LONGEST_WAIT_MS = 5 * SECOND;

const bits = z.coerce.bigint();
const named = z.object({ id: z.string(), name: z.string().nullish() });

const channelSchema = named.extend({
  type: z.number(),
  flags: z.number().nullish(),
  guild_id: z.string().optional(),
  parent_id: z.string().nullish(),
  thread_metadata: z.object({ locked: z.boolean().optional() }).nullish(),
  permission_overwrites: z
    .array(z.object({ id: z.string(), type: z.number(), allow: bits, deny: bits }))
    .default([]),
});
type Channel = z.output<typeof channelSchema>;

export interface PostingObstacles {
  guildId: string | undefined;
  channelName: string;
  missingPermissions: string[];
  requiresTag: boolean;
}

/** The bot's calls to Discord's REST API, apart from posting messages. */
export class BotApi {
  readonly #rest: REST;

  constructor(apiUrl: string, token: string) {
    this.#rest = restAt(apiUrl).setToken(token);
  }

  user(): Promise<{ id: string; username: string }> {
    return this.#get(Routes.user(), z.object({ id: z.string(), username: z.string() }));
  }

  async applicationId(): Promise<string> {
    return (await this.#get(Routes.currentApplication(), named)).id;
  }

  async publicKey(): Promise<string> {
    return (await this.#get(Routes.currentApplication(), z.object({ verify_key: z.string() })))
      .verify_key;
  }

  /** Whether anybody, and not only its owner, may invite the bot. */
  async isPublic(): Promise<boolean> {
    const schema = z.object({ bot_public: z.boolean().default(false) });
    return (await this.#get(Routes.currentApplication(), schema)).bot_public;
  }

  async guildName(guildId: string): Promise<string> {
    return (await this.#get(Routes.guild(guildId), named)).name ?? "";
  }

  /** The name under which a member appears in the guild. */
  async memberName(guildId: string, userId: string): Promise<string> {
    const { nick, user } = await this.#get(
      Routes.guildMember(guildId, userId),
      z.object({
        nick: z.string().nullish(),
        user: z.object({ username: z.string(), global_name: z.string().nullish() }),
      }),
    );
    return nick ?? user.global_name ?? user.username;
  }

  /** Whether the bot is a member of the guild. Throws unless Discord gives a definite answer. */
  isIn(guildId: string): Promise<boolean> {
    return this.#rest.get(Routes.guild(guildId)).then(
      () => true,
      (error: unknown) =>
        error instanceof DiscordAPIError && NOT_A_MEMBER.includes(error.code)
          ? false
          : throwAsUserError(error),
    );
  }

  async register(applicationId: string, commands: object[]): Promise<void> {
    await this.#rest
      .put(Routes.applicationCommands(applicationId), { body: commands })
      .catch(throwAsUserError);
  }

  async commandNames(): Promise<unknown[]> {
    const commands = await this.#get(
      Routes.applicationCommands(await this.applicationId()),
      z.array(named),
    );
    return commands.map(({ name }) => name);
  }

  /**
   * The id of a channel's guild. Undefined if the channel does not exist or the bot cannot see it.
   */
  async guildOf(channelId: string): Promise<string | undefined> {
    const channel = await this.#get(Routes.channel(channelId), channelSchema).catch(
      (error: unknown) => {
        if (error instanceof UserError && error.code === "UNAVAILABLE") throw error;
      },
    );
    return channel?.guild_id;
  }

  async missingPermissions(channelId: string, targetKind?: TargetKind): Promise<string[]> {
    return (await this.postingObstacles(channelId, targetKind)).missingPermissions;
  }

  /** What would keep the bot from posting in a channel. Throws if the bot cannot see the channel. */
  async postingObstacles(channelId: string, targetKind?: TargetKind): Promise<PostingObstacles> {
    const channel = await this.#get(Routes.channel(channelId), channelSchema, targetKind);
    const granted = await this.#permissionsIn(await this.#permissionChannel(channel));
    return {
      guildId: channel.guild_id,
      channelName: channel.name ?? channel.id,
      missingPermissions: missingPermissions(channel, granted),
      requiresTag: ((channel.flags ?? 0) & ChannelFlags.RequireTag) !== 0,
    };
  }

  /**
   * Whether the bot's mention of a role notifies anybody in the channel. For @everyone, pass the
   * guild's id as `roleId`.
   */
  async mayPing(roleId: string, channelId: string): Promise<boolean> {
    const channel = await this.#permissionChannel(
      await this.#get(Routes.channel(channelId), channelSchema),
    );
    const { Administrator, MentionEveryone } = PermissionFlagsBits;
    if ((await this.#permissionsIn(channel)) & (Administrator | MentionEveryone)) return true;
    const roles = await this.#get(
      Routes.guildRoles(channel.guild_id ?? ""),
      z.array(named.extend({ mentionable: z.boolean().default(false) })),
    );
    return roles.some(({ id, mentionable }) => id === roleId && mentionable);
  }

  /** The channel whose permissions apply: the parent of a thread, or else the channel itself. */
  async #permissionChannel(channel: Channel): Promise<Channel> {
    return isThread(channel) && channel.parent_id
      ? this.#get(Routes.channel(channel.parent_id), channelSchema)
      : channel;
  }

  /**
   * Computes the bot's permissions in a channel in Discord's order: its roles, then the overwrites
   * for @everyone, for its roles, and for the bot as a member.
   */
  async #permissionsIn({
    guild_id: guildId = "",
    permission_overwrites: overwrites,
  }: Channel): Promise<bigint> {
    const { id: botId } = await this.user();
    const member = await this.#get(
      Routes.guildMember(guildId, botId),
      z.object({ roles: z.array(z.string()) }),
    );
    const roles = await this.#get(
      Routes.guildRoles(guildId),
      z.array(named.extend({ permissions: bits })),
    );
    const base = union(
      roles
        .filter(({ id }) => id === guildId || member.roles.includes(id))
        .map((role) => role.permissions),
    );
    if (base & PermissionFlagsBits.Administrator) return base;
    const layers = [
      overwrites.filter(({ id }) => id === guildId),
      overwrites.filter(({ id }) => member.roles.includes(id)),
      overwrites.filter(({ id, type }) => id === botId && type === OverwriteType.Member),
    ];
    return layers.reduce(
      (granted, layer) =>
        (granted & ~union(layer.map(({ deny }) => deny))) | union(layer.map(({ allow }) => allow)),
      base,
    );
  }

  async #get<Schema extends z.ZodType>(
    route: `/${string}`,
    schema: Schema,
    targetKind?: TargetKind,
  ): Promise<z.output<Schema>> {
    return schema.parse(
      await this.#rest.get(route).catch((error) => throwAsUserError(error, targetKind)),
    );
  }
}

/** Throws a `UserError` unless the webhook exists. It needs no bot token, and posts nothing. */
export async function checkWebhook(apiUrl: string, { id, token }: DiscordWebhook): Promise<void> {
  await restAt(apiUrl).get(Routes.webhook(id, token), { auth: false }).catch(throwAsUserError);
}

function restAt(api: string): REST {
  return new REST({
    api,
    retries: 1,
    makeRequest: discordRequest,
    rejectOnRateLimit: ({ retryAfter }) => retryAfter > LONGEST_WAIT_MS,
  });
}

function throwAsUserError(error: unknown, targetKind?: TargetKind): never {
  if (error instanceof DiscordAPIError && error.status === 401 && !error.url.includes("/webhooks/"))
    throw new UserError(TOKEN_REFUSED, "UNAVAILABLE");
  const classified = classifyDiscordError(error, targetKind);
  const reason =
    "reason" in classified
      ? classified.reason
      : "Discord is rate limiting the bot. Try again shortly.";
  const code = error instanceof DiscordAPIError ? "FORBIDDEN" : "UNAVAILABLE";
  const explained = new UserError(reason, code);
  throw "waitMs" in classified && classified.waitMs
    ? explained.retryAfter(classified.waitMs)
    : explained;
}

function union(flags: readonly bigint[]): bigint {
  return flags.reduce((all, each) => all | each, 0n);
}
