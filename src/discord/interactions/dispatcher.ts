import { InteractionType } from "discord-api-types/v10";
import type { Logger } from "pino";
import type { Tenancy } from "../../config/resources/tenancy.js";
import { escapeMarkdown } from "../../engine/rendering/escape.js";
import { messageOf, UserError } from "../../lib/errors.js";
import type { WorkspaceContext } from "../../workspace/context.js";
import type { ContextRequest, WorkspaceContexts } from "../../workspace/contexts.js";
import { withValuesForLabels } from "./choices.js";
import { enteredValues, type Interaction, invocationOf } from "./interaction.js";
import type { Suggest, Suggestion } from "./options.js";
import { parseCustomId, type Reply } from "./reply.js";
import { byPath, type CommandTree, type Context, type Subcommand } from "./subcommand.js";

/** Returns the bot's permissions in a channel from the gateway's cache, if they are known. */
export type PermissionLookup = (channelId: string) => bigint | undefined;

export interface DispatchParts {
  contexts: WorkspaceContexts;
  tenancy: Tenancy;
  log: Logger;
  discord: Context["discord"];
}

/** Finds the handler for an interaction and runs it. A failure becomes an error reply. */
export class Dispatcher {
  readonly #parts: DispatchParts;
  readonly #subcommands: Map<string, Subcommand>;
  readonly #cachedPermissions: PermissionLookup;

  constructor(parts: DispatchParts, tree: CommandTree, cachedPermissions: PermissionLookup) {
    this.#parts = parts;
    this.#subcommands = byPath(tree);
    this.#cachedPermissions = cachedPermissions;
  }

  async reply(interaction: Interaction): Promise<Reply> {
    try {
      const warnings: string[] = [];
      const warn = (warning: string): void => void warnings.push(`⚠️ ${escapeMarkdown(warning)}`);
      const reply = await this.#inContext(interaction, { front: "chat", warn }, (context) =>
        interaction.type === InteractionType.ApplicationCommand
          ? this.#runCommand(context, interaction)
          : this.#runAction(context, interaction),
      );
      return "text" in reply ? { ...reply, text: [warnings[0], ...reply.text] } : reply;
    } catch (error) {
      if (error instanceof UserError) return { text: [`⚠️ ${escapeMarkdown(error.message)}`] };
      const details = { command: this.pathOf(interaction), reason: messageOf(error) };
      this.#parts.log.error(details, "command failed");
      return { text: ["⚠️ That failed on my side. Try again; the relay's log has the cause."] };
    }
  }

  async suggest(interaction: Interaction): Promise<{ suggestions: Suggestion[]; typed: string }> {
    const { path, options } = invocationOf(interaction);
    const focused = options.find((option) => option.focused);
    const typed = String(focused?.value ?? "");
    const others = asTexts(Object.fromEntries(options.map(({ name, value }) => [name, value])));
    const suggestions = await suggestionsOrNone(() => {
      const suggest = this.#subcommand(path).options?.[focused?.name ?? ""]?.suggest;
      return this.#inContext(interaction, { front: "autocomplete" }, (context) =>
        suggest ? suggest(context, typed, others) : [],
      );
    });
    return { suggestions, typed };
  }

  /** The subcommand that an interaction belongs to, such as "rule add". */
  pathOf(interaction: Interaction): string {
    const { custom_id: customId, target_id: target, name } = interaction.data;
    if (customId !== undefined) return parseCustomId(customId).path;
    if (target === undefined) return invocationOf(interaction).path;
    return [...this.#subcommands].find(([, each]) => each.messageMenu?.name === name)?.[0] ?? "";
  }

  async #runCommand(context: Context, interaction: Interaction): Promise<Reply> {
    const subcommand = this.#subcommand(this.pathOf(interaction));
    const { target_id: messageId, resolved } = interaction.data;
    if (messageId && subcommand.messageMenu) return subcommand.messageMenu.run(context, messageId);

    const given = Object.fromEntries(
      invocationOf(interaction).options.map(({ name, value }) => [name, value]),
    );
    const args: Record<string, unknown> = {};
    for (const [name, { read, suggest }] of Object.entries(subcommand.options ?? {})) {
      const typed = given[name];
      // Discord may have sent a label in place of its value. Every label that differs from its
      // value contains a space, so other input needs no lookup.
      if (suggest && typeof typed === "string" && typed.includes(" ")) {
        const suggestions = await suggestionsOrNone(() => suggest(context, typed, asTexts(given)));
        given[name] = withValuesForLabels(typed, suggestions);
      }
      args[name] = read(given[name], resolved);
    }
    return subcommand.run(context, args);
  }

  #runAction(context: Context, interaction: Interaction): Reply | Promise<Reply> {
    const { path, action, state } = parseCustomId(interaction.data.custom_id ?? "");
    const run = this.#subcommand(path).actions?.[action];
    if (!run) throw new UserError("This button is out of date. Run the command again.");
    return run(context, ...state, ...enteredValues(interaction));
  }

  #subcommand(path: string): Subcommand {
    const found = this.#subcommands.get(path);
    if (found) return found;
    throw new UserError("I don't know this command. Reload Discord to get the current ones.");
  }

  #inContext<Result>(
    { guild_id: guildId, member, channel, app_permissions, data }: Interaction,
    request: Omit<ContextRequest, "workspaceId" | "by">,
    work: (context: Context) => Result | Promise<Result>,
  ): Promise<Result> {
    const { contexts, tenancy, discord } = this.#parts;
    if (!guildId || !channel || !member)
      throw new UserError("Run /relay in a channel of your server.");
    if (!tenancy.isAllowed(guildId)) throw new UserError(tenancy.whyClosed(guildId) ?? "");
    const knownChannels = [channel.id, ...Object.keys(data.resolved.channels ?? {})];

    return contexts.use(
      { ...request, workspaceId: guildId, by: { userId: member.user.id } },
      (context) => {
        const { change } = context;
        const commandFields: Omit<Context, keyof WorkspaceContext> &
          Pick<WorkspaceContext, "change"> = {
          change: (edit) =>
            change(
              async (draft) => {
                const before = draft.workspace;
                const result = await edit(draft);
                // A command from this guild proves that the bot is in it.
                if (draft.workspace !== before && !before.hadBot) draft.notePresence(true);
                return result;
              },
              { knownChannels },
            ),
          userId: member.user.id,
          here: channel,
          discord,
          permissionsIn: (target) =>
            target.app_permissions ??
            (target.id === channel.id ? app_permissions : undefined) ??
            this.#cachedPermissions(target.id),
        };
        return work(Object.assign(context, commandFields));
      },
    );
  }
}

/**
 * Returns no suggestions on an error. A half-typed command often names something that does not
 * exist, and the user gets that error when running the command.
 */
async function suggestionsOrNone(suggest: () => ReturnType<Suggest>): Promise<Suggestion[]> {
  try {
    return await suggest();
  } catch {
    return [];
  }
}

function asTexts(given: Readonly<Record<string, unknown>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(given).map(([name, value]) => [name, String(value ?? "")]),
  );
}
