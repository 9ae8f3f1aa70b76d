import { DiscordAPIError, REST } from "@discordjs/rest";
import {
  OverwriteType,
  PermissionFlagsBits,
  RESTJSONErrorCodes,
  Routes,
} from "discord-api-types/v10";
import { z } from "zod";
import { sortDiscordError } from "../delivery/discord-errors.js";
import { UserError } from "../model/errors.js";
import type { DiscordWebhook } from "../model/webhook-url.js";
import { isThread, missingPermissions } from "./permissions.js";

export const TOKEN_REFUSED =
  "Discord refused DISCORD_TOKEN. Get a new one at https://discord.com/developers/applications (Bot > Reset Token).";

const NOT_A_MEMBER: readonly unknown[] = [
  RESTJSONErrorCodes.UnknownGuild,
  RESTJSONErrorCodes.MissingAccess,
];

const bits = z.coerce.bigint();
const named = z.object({ id: z.string(), name: z.string().nullish() });

const channelSchema = named.extend({
  type: z.number(),
  guild_id: z.string().optional(),
  parent_id: z.string().nullish(),
  thread_metadata: z.object({ locked: z.boolean().optional() }).nullish(),
  permission_overwrites: z
    .array(z.object({ id: z.string(), type: z.number(), allow: bits, deny: bits }))
    .default([]),
});
type Channel = z.output<typeof channelSchema>;

/** What the bot does by Discord's REST API, apart from posting. */
export class BotApi {
  readonly #rest: REST;

  constructor(apiUrl: string, token: string) {
    this.#rest = new REST({ api: apiUrl, retries: 1 }).setToken(token);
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

  /** Throws unless Discord gives a clear answer. */
  isIn(guildId: string): Promise<boolean> {
    return this.#rest.get(Routes.guild(guildId)).then(
      () => true,
      (error: unknown) =>
        error instanceof DiscordAPIError && NOT_A_MEMBER.includes(error.code)
          ? false
          : explain(error),
    );
  }

  async register(applicationId: string, command: object): Promise<void> {
    await this.#rest
      .put(Routes.applicationCommands(applicationId), { body: [command] })
      .catch(explain);
  }

  async commandNames(): Promise<unknown[]> {
    const commands = await this.#get(
      Routes.applicationCommands(await this.applicationId()),
      z.array(named),
    );
    return commands.map(({ name }) => name);
  }

  /** Undefined when it does not exist, or the bot cannot see it. */
  async guildOf(channelId: string): Promise<string | undefined> {
    const channel = await this.#get(Routes.channel(channelId), channelSchema).catch(
      (error: unknown) => {
        if (error instanceof UserError && error.code === "UNAVAILABLE") throw error;
      },
    );
    return channel?.guild_id;
  }

  async missingPermissions(channelId: string): Promise<string[]> {
    const channel = await this.#get(Routes.channel(channelId), channelSchema);
    const ruling =
      isThread(channel) && channel.parent_id
        ? await this.#get(Routes.channel(channel.parent_id), channelSchema)
        : channel;
    return missingPermissions(channel, await this.#permissionsIn(ruling));
  }

  /** Roles first, then the overwrites for everyone, for roles and for the member, in that order. */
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
  ): Promise<z.output<Schema>> {
    return schema.parse(await this.#rest.get(route).catch(explain));
  }
}

/** Throws the cause and remedy unless the webhook exists. It needs no bot, and posts nothing. */
export async function checkWebhook(apiUrl: string, { id, token }: DiscordWebhook): Promise<void> {
  await new REST({ api: apiUrl, retries: 1 })
    .get(Routes.webhook(id, token), { auth: false })
    .catch(explain);
}

function explain(error: unknown): never {
  if (error instanceof DiscordAPIError && error.status === 401 && !error.url.includes("/webhooks/"))
    throw new UserError(TOKEN_REFUSED, "UNAVAILABLE");
  const sorted = sortDiscordError(error);
  const reason = "reason" in sorted ? sorted.reason : "Discord asks to wait.";
  throw new UserError(reason, error instanceof DiscordAPIError ? "FORBIDDEN" : "UNAVAILABLE");
}

function union(flags: readonly bigint[]): bigint {
  return flags.reduce((all, each) => all | each, 0n);
}
