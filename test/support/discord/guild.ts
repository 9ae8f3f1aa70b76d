import { Channel, type ChannelOptions } from "./channel.js";
import { memberJson } from "./member.js";
import { EVERYONE_PERMISSIONS } from "./permissions.js";
import { nextSnowflake } from "./snowflake.js";
import { User, type UserOptions } from "./user.js";
import type { World } from "./world.js";

export interface Role {
  id: string;
  name: string;
  mentionable: boolean;
  permissions: string;
  position: number;
}

export class Guild {
  readonly ownerId = nextSnowflake();
  readonly everyone: Role;
  readonly roles: Role[];
  readonly users: User[] = [];
  readonly general: Channel;
  hasBot = true;
  readonly #world: World;

  constructor(
    world: World,
    readonly name: string,
    readonly id = nextSnowflake(),
  ) {
    this.#world = world;
    const permissions = String(EVERYONE_PERMISSIONS);
    this.everyone = { id, name: "@everyone", mentionable: false, permissions, position: 0 };
    this.roles = [this.everyone];
    this.general = new Channel(world, this, "general", {});
    world.channels.set(this.general.id, this.general);
  }

  get channels(): Channel[] {
    return [...this.#world.channels.values()].filter(({ guild }) => guild === this);
  }

  addChannel(name: string, options: ChannelOptions = {}): Channel {
    const channel = new Channel(this.#world, this, name, options);
    this.#world.channels.set(channel.id, channel);
    if (!channel.archived) channel.announce("CREATE");
    return channel;
  }

  addRole(name: string, { mentionable = false } = {}): Role {
    const position = this.roles.length;
    const role = { id: nextSnowflake(), name, mentionable, permissions: "0", position };
    this.roles.push(role);
    this.#world.gateway.dispatchGuildEvent("GUILD_ROLE_CREATE", { guild_id: this.id, role });
    return role;
  }

  /** As Discord does it: the packet lacks `unavailable`, and the bot's requests for the guild fail. */
  kickBot(): void {
    this.hasBot = false;
    this.#world.gateway.dispatchGuildEvent("GUILD_DELETE", { id: this.id });
  }

  inviteBot(): void {
    this.hasBot = true;
    this.#world.gateway.dispatchGuildEvent("GUILD_CREATE", this.toGatewayJson());
  }

  startOutage(): void {
    this.#world.gateway.dispatchGuildEvent("GUILD_DELETE", { id: this.id, unavailable: true });
  }

  admin(options: UserOptions = {}): User {
    const user = new User(this.#world, options.channel ?? this.general, options);
    this.users.push(user);
    return user;
  }

  /** A user without Manage Server. */
  member(options: Omit<UserOptions, "permissions"> = {}): User {
    return this.admin({ ...options, permissions: [] });
  }

  toJSON() {
    const { id, name, roles } = this;
    return { id, name, roles, owner_id: this.ownerId, features: [], emojis: [], stickers: [] };
  }

  toGatewayJson() {
    const { channels } = this;
    return {
      ...this.toJSON(),
      unavailable: false,
      members: [memberJson(this.#world.bot)],
      channels: channels.filter(({ parent }) => !parent),
      threads: channels.filter(({ parent, archived }) => parent && !archived),
    };
  }
}
