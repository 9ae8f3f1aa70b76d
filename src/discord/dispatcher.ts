import { InteractionType } from "discord-api-types/v10";
import type { Services } from "../app/services.js";
import { warningOfFile } from "../catalog/file-edits.js";
import { messageOf, UserError } from "../model/errors.js";
import { escapeMarkdown } from "../rendering/escape.js";
import { allowsWorkspace } from "../settings/settings.js";
import { type Interaction, invocationOf, modalValues } from "./interaction.js";
import type { Suggestion } from "./options.js";
import { parseCustomId, type Reply } from "./reply.js";
import { byPath, type CommandTree, type Context, type Subcommand } from "./subcommand.js";

/** What the gateway's cache knows of the bot's permissions in a channel. */
export type PermissionLookup = (channelId: string) => bigint | undefined;

/** Finds the handler for an interaction and runs it. Whatever happens, there is an answer. */
export class Dispatcher {
  readonly #services: Services;
  readonly #subcommands: Map<string, Subcommand>;
  readonly #cachedPermissions: PermissionLookup;

  constructor(services: Services, tree: CommandTree, cachedPermissions: PermissionLookup) {
    this.#services = services;
    this.#subcommands = byPath(tree);
    this.#cachedPermissions = cachedPermissions;
  }

  async reply(interaction: Interaction): Promise<Reply> {
    try {
      const warnings: string[] = [];
      const context = this.#context(interaction, (warning) =>
        warnings.push(`⚠️ ${escapeMarkdown(warning)}`),
      );
      const reply = await (interaction.type === InteractionType.ApplicationCommand
        ? this.#runCommand(context, interaction)
        : this.#runAction(context, interaction));
      return "text" in reply ? { ...reply, text: [warnings[0], ...reply.text] } : reply;
    } catch (error) {
      if (error instanceof UserError) return { text: [`⚠️ ${escapeMarkdown(error.message)}`] };
      const details = { command: pathOf(interaction), reason: messageOf(error) };
      this.#services.log.error(details, "command failed");
      return { text: ["⚠️ That failed on my side. Try again; the relay's log has the cause."] };
    }
  }

  async suggest(interaction: Interaction): Promise<{ suggestions: Suggestion[]; typed: string }> {
    const { path, options } = invocationOf(interaction);
    const focused = options.find((option) => option.focused);
    const typed = String(focused?.value ?? "");
    const others = Object.fromEntries(
      options.map(({ name, value }) => [name, String(value ?? "")]),
    );
    try {
      const suggest = this.#subcommand(path).options?.[focused?.name ?? ""]?.suggest;
      return {
        suggestions:
          (await suggest?.(
            this.#context(interaction, () => {}),
            typed,
            others,
          )) ?? [],
        typed,
      };
    } catch {
      // A half-typed command often names something that does not exist. Running it says so.
      return { suggestions: [], typed };
    }
  }

  #runCommand(context: Context, interaction: Interaction): Reply | Promise<Reply> {
    const { path, options } = invocationOf(interaction);
    const subcommand = this.#subcommand(path);
    const args = Object.entries(subcommand.options ?? {}).map(([name, option]) => [
      name,
      option.read(options.find((given) => given.name === name)?.value, interaction.data.resolved),
    ]);
    return subcommand.run(context, Object.fromEntries(args));
  }

  #runAction(context: Context, interaction: Interaction): Reply | Promise<Reply> {
    const { path, action, state } = parseCustomId(interaction.data.custom_id ?? "");
    const run = this.#subcommand(path).actions?.[action];
    if (!run) throw new UserError("This button is out of date. Run the command again.");
    return run(context, ...state, ...modalValues(interaction));
  }

  #subcommand(path: string): Subcommand {
    const found = this.#subcommands.get(path);
    if (found) return found;
    throw new UserError("I don't know this command. Reload Discord to get the current ones.");
  }

  #context(
    { guild_id: guildId, channel, app_permissions, data }: Interaction,
    warn: (warning: string) => void,
  ): Context {
    const { catalog, adminKey: _, ...services } = this.#services;
    if (!guildId || !channel) throw new UserError("Run /relay in a channel of your server.");
    if (!allowsWorkspace(services.settings, guildId)) {
      throw new UserError(
        `This relay is private. Ask its operator to add ${guildId} to ALLOWED_GUILDS.`,
      );
    }
    return {
      ...services,
      get workspace() {
        return catalog.workspace(guildId);
      },
      change: (edit) =>
        catalog.change(guildId, warningOfFile(services.file, edit, warn), {
          knownChannels: [channel.id, ...Object.keys(data.resolved.channels ?? {})],
        }),
      here: channel,
      permissionsIn: (target) =>
        target.app_permissions ??
        (target.id === channel.id ? app_permissions : undefined) ??
        this.#cachedPermissions(target.id),
    };
  }
}

export function pathOf(interaction: Interaction): string {
  const customId = interaction.data.custom_id;
  return customId === undefined ? invocationOf(interaction).path : parseCustomId(customId).path;
}
