import { randomBytes } from "node:crypto";
import type { Guild } from "./guild.js";
import type { Message } from "./message.js";
import { bitsOf, EVERYONE_PERMISSIONS, type Permission } from "./permissions.js";
import { nextSnowflake } from "./snowflake.js";
import { until } from "./until.js";
import type { World } from "./world.js";

const TYPE_CODES = {
  text: 0,
  voice: 2,
  announcement: 5,
  thread: 11,
  "private-thread": 12,
  forum: 15,
};
const MEMBER_OVERWRITE = 1;
const REQUIRE_TAG = 1 << 4;

export interface ChannelOptions {
  id?: string;
  type?: keyof typeof TYPE_CODES;
  parent?: Channel;
  locked?: boolean;
  archived?: boolean;
  requiresTag?: boolean;
}

export interface Webhook {
  id: string;
  token: string;
  url: string;
  channel: Channel;
  delete(): void;
}

export class Channel {
  readonly id: string;
  readonly messages: Message[] = [];
  readonly type: keyof typeof TYPE_CODES;
  readonly parent: Channel | undefined;
  locked: boolean;
  archived: boolean;
  requiresTag: boolean;
  hasOnlyModeratedTags = false;
  /** Somebody has mentioned the bot in this private thread. */
  hasBotAsMember = false;
  readonly #world: World;
  /** A thread has none of its own and shares its parent's. */
  readonly #overwrite: { allow: bigint; deny: bigint };

  constructor(
    world: World,
    readonly guild: Guild,
    readonly name: string,
    {
      id = nextSnowflake(),
      type = "text",
      parent,
      locked = false,
      archived = false,
      requiresTag = false,
    }: ChannelOptions,
  ) {
    this.id = id;
    this.#world = world;
    this.type = type;
    this.parent = type.endsWith("thread") ? (parent ?? guild.general) : undefined;
    this.locked = locked;
    this.archived = archived;
    this.requiresTag = requiresTag;
    this.#overwrite = this.parent ? this.parent.#overwrite : { allow: 0n, deny: 0n };
  }

  get typeCode(): number {
    return TYPE_CODES[this.type];
  }

  get threads(): Channel[] {
    return this.guild.channels.filter(({ parent }) => parent === this);
  }

  get botPermissions(): bigint {
    if (!this.guild.hasBot) return 0n;
    return (EVERYONE_PERMISSIONS & ~this.#overwrite.deny) | this.#overwrite.allow;
  }

  /** Permissions do not tell of a private thread that the bot is not in. */
  get isVisible(): boolean {
    const isShutOut =
      this.type === "private-thread" && !this.hasBotAsMember && !this.permits("ManageThreads");
    return this.permits("ViewChannel") && !isShutOut;
  }

  permits(permission: Permission): boolean {
    return (this.botPermissions & bitsOf(permission)) !== 0n;
  }

  denies(permission: Permission): boolean {
    return (this.#overwrite.deny & bitsOf(permission)) !== 0n;
  }

  deny(...permissions: Permission[]): void {
    this.#overwrite.deny |= bitsOf(...permissions);
    this.#overwrite.allow &= ~bitsOf(...permissions);
    (this.parent ?? this).announce("UPDATE");
  }

  allow(...permissions: Permission[]): void {
    this.#overwrite.allow |= bitsOf(...permissions);
    this.#overwrite.deny &= ~bitsOf(...permissions);
    (this.parent ?? this).announce("UPDATE");
  }

  delete(): void {
    for (const thread of this.threads) thread.delete();
    for (const webhook of this.#world.webhooks.values()) {
      if (webhook.channel === this) webhook.delete();
    }
    this.#world.channels.delete(this.id);
    this.announce("DELETE");
  }

  addWebhook(): Webhook {
    if (this.parent) throw new Error("A thread has no webhooks: use its parent's with ?thread_id");
    const id = nextSnowflake();
    const token = randomBytes(51).toString("base64url");
    const webhook = {
      id,
      token,
      url: `https://discord.com/api/webhooks/${id}/${token}`,
      channel: this,
      delete: () => void this.#world.webhooks.delete(id),
    };
    this.#world.webhooks.set(id, webhook);
    return webhook;
  }

  async waitForMessages(count: number, timeoutMs = 15_000): Promise<Message[]> {
    const failure = () =>
      [
        ...this.#world.violations,
        `#${this.name} has ${this.messages.length} of ${count} messages`,
      ].join("\n");
    await until(() => this.messages.length >= count, timeoutMs, failure);
    return this.messages;
  }

  announce(change: "CREATE" | "UPDATE" | "DELETE"): void {
    const event = `${this.parent ? "THREAD" : "CHANNEL"}_${change}`;
    this.#world.gateway.dispatchGuildEvent(event, this.toJSON());
  }

  toJSON() {
    const { id, name, archived, locked } = this;
    const common = { id, name, type: this.typeCode, guild_id: this.guild.id };
    if (this.parent) {
      return { ...common, parent_id: this.parent.id, thread_metadata: { archived, locked } };
    }
    const overwrite = {
      id: this.#world.bot.id,
      type: MEMBER_OVERWRITE,
      allow: String(this.#overwrite.allow),
      deny: String(this.#overwrite.deny),
    };
    const forumOnly =
      this.type === "forum"
        ? { available_tags: [], flags: this.requiresTag ? REQUIRE_TAG : 0 }
        : {};
    return { ...common, ...forumOnly, position: 0, permission_overwrites: [overwrite] };
  }
}
