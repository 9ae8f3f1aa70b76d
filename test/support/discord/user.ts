import type { Channel } from "./channel.js";
import { CommandInput, type OptionValues } from "./command-input.js";
import type { Choice } from "./command-rules.js";
import { ACK_DEADLINE_MS, INTERACTION, Interaction, type Trigger } from "./interaction.js";
import { memberJson } from "./member.js";
import { type Message, messageJson } from "./message.js";
import { bitsOf, EVERYONE_PERMISSIONS, type Permission } from "./permissions.js";
import { Reply } from "./reply.js";
import { nextSnowflake } from "./snowflake.js";
import { until } from "./until.js";
import type { World } from "./world.js";

const PATIENCE_MS = 15_000;

export interface UserOptions {
  channel?: Channel;
  /** On top of what everyone may do. */
  permissions?: Permission[];
  roles?: { id: string }[];
  /** The language of the user's client. */
  locale?: string;
}

type Place = "guild" | "dm";

/**
 * Commands reach the bot whatever `default_member_permissions` and `contexts` say: a server can
 * override the first, so the bot's own checks have to hold.
 */
export class User {
  readonly id = nextSnowflake();
  /** Labels are sent in place of values, and the first edit after a deferral gets 404. */
  meetsQuirks = true;
  readonly #dmChannelId = nextSnowflake();
  readonly #world: World;
  readonly #permissions: string;
  readonly #roleIds: string[];
  readonly #locale: string;

  constructor(
    world: World,
    readonly channel: Channel,
    { permissions = ["ManageGuild"], roles = [], locale = "en-US" }: UserOptions,
  ) {
    this.#locale = locale;
    this.#roleIds = roles.map(({ id }) => id);
    this.#world = world;
    this.#permissions = String(EVERYONE_PERMISSIONS | bitsOf(...permissions));
  }

  run(line: string, values: OptionValues = {}): Promise<Reply> {
    return this.#run(line, values, "guild");
  }

  runInDm(line: string, values: OptionValues = {}): Promise<Reply> {
    return this.#run(line, values, "dm");
  }

  /** Picks an entry under Apps in a message's menu. */
  async useMenu(name: string, message: Message): Promise<Reply> {
    const command = (await this.#world.waitForCommands()).find((it) => it.name === name);
    if (command?.type !== 3) throw new Error(`A message has no menu entry "${name}"`);
    const resolved = { messages: { [message.id]: messageJson(message, this.#world.bot) } };
    const data = { id: command.id, name, type: 3, target_id: message.id, resolved };
    return this.#interact({ type: INTERACTION.command, data, description: name }, "guild");
  }

  /** Presses a button on a message in a channel. Anybody who sees the message can. */
  async press(label: string, message: Message): Promise<Reply> {
    const button = message.components
      .flatMap((row) => row.components)
      .find((it) => it.type === 2 && it.label === label && !it.disabled);
    if (!button) throw new Error(`The message has no "${label}" button`);
    const data = { component_type: 2, custom_id: button.custom_id };
    const description = `the "${label}" button`;
    return this.#interact({ type: INTERACTION.component, data, description, message }, "guild");
  }

  async autocomplete(line: string, values: OptionValues, focused: string): Promise<Choice[]> {
    const input = await this.#type(line);
    const trigger = {
      type: INTERACTION.autocomplete,
      data: input.whileTyping(values, focused),
      description: `autocomplete of "${focused}" in "${line}"`,
      focusedOptionType: input.option(focused).type,
    };
    return (await this.#send(trigger, "guild")).choices ?? [];
  }

  toJSON() {
    return { id: this.id, username: "admin", discriminator: "0", avatar: null };
  }

  async #run(line: string, values: OptionValues, place: Place): Promise<Reply> {
    const input = await this.#type(line);
    const data = input.submitted(
      place === "dm" || !this.meetsQuirks ? values : await this.#asPasted(line, values),
    );
    return this.#interact({ type: INTERACTION.command, data, description: `"${line}"` }, place);
  }

  /** After a paste, Discord's client sends a suggestion's label in place of its value. */
  async #asPasted(line: string, values: OptionValues): Promise<OptionValues> {
    const { unlabelledOptions } = this.#world;
    const pasted = { ...values };
    for (const [name, value] of Object.entries(values)) {
      if (typeof value !== "string" || unlabelledOptions.has(`${line} ${name}`)) continue;
      if (!(await this.#type(line)).option(name).autocomplete) continue;
      const choices = await this.autocomplete(line, { ...values, [name]: "" }, name);
      if (choices.length > 0 && choices.every((it) => it.name === it.value))
        unlabelledOptions.add(`${line} ${name}`);
      pasted[name] = choices.find((it) => it.value === value)?.name ?? value;
    }
    return pasted;
  }

  async #type(line: string): Promise<CommandInput> {
    await this.#world.waitForCommands();
    return new CommandInput(this.#world, line, this.#permissions);
  }

  async #interact(trigger: Trigger, place: Place): Promise<Reply> {
    return new Reply(await this.#send(trigger, place), (next) => this.#interact(next, place));
  }

  async #send(trigger: Trigger, place: Place): Promise<Interaction> {
    const { gateway, endpoint, violations, interactionsByToken } = this.#world;
    await until(
      () => gateway.isConnected || endpoint.url !== undefined,
      PATIENCE_MS,
      () => "The bot is not connected",
    );

    const channelId = place === "dm" ? this.#dmChannelId : this.channel.id;
    const interaction = new Interaction(trigger, channelId, this.meetsQuirks);
    interactionsByToken.set(interaction.token, interaction);
    const event = this.#event(interaction, place);
    if (endpoint.url) {
      const body = await (await fetch(endpoint.url, endpoint.signed(event))).json();
      interaction.acknowledge({ body, files: [] });
    } else {
      gateway.dispatchInteraction(event);
    }

    const failure = (what: string) => () => {
      violations.push(`${trigger.description} ${what}`);
      return violations.join("\n");
    };
    const isAcknowledged = () => interaction.ackMs !== undefined;
    await until(isAcknowledged, ACK_DEADLINE_MS, failure("was not acknowledged"));
    await until(
      () => interaction.isAnswered,
      PATIENCE_MS,
      failure("was deferred but not answered"),
    );
    return interaction;
  }

  #event({ id, token, trigger, channelId }: Interaction, place: Place) {
    const { type, data, message } = trigger;
    return {
      id,
      token,
      type,
      data,
      message: message && messageJson(message, this.#world.bot),
      application_id: this.#world.applicationId,
      channel_id: channelId,
      version: 1,
      locale: this.#locale,
      entitlements: [],
      attachment_size_limit: 10 * 1024 * 1024,
      ...(place === "dm" ? this.#inDm() : this.#inGuild()),
    };
  }

  #inGuild() {
    const { guild, botPermissions } = this.channel;
    return {
      context: 0,
      guild_id: guild.id,
      guild_locale: "en-US",
      channel: this.channel,
      member: { ...memberJson(this.toJSON(), this.#roleIds), permissions: this.#permissions },
      app_permissions: String(botPermissions),
      authorizing_integration_owners: { 0: guild.id },
    };
  }

  #inDm() {
    return {
      context: 1,
      channel: { id: this.#dmChannelId, type: 1, recipients: [this.toJSON()] },
      user: this.toJSON(),
      app_permissions: String(bitsOf("EmbedLinks", "AttachFiles")),
      authorizing_integration_owners: { 0: "0" },
    };
  }
}
