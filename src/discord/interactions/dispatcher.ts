import { InteractionType } from "discord-api-types/v10";
import type { Logger } from "pino";
import { channelDestination } from "../../config/resources/bindings.js";
import type { Tenancy } from "../../config/resources/tenancy.js";
import { POST_BUTTON_PATH } from "../../engine/rendering/card.js";
import { escapeMarkdown } from "../../engine/rendering/escape.js";
import type { PublicStats } from "../../features/players/public-stats.js";
import { english } from "../../languages/english.js";
import { languageOfLocale, translatorOf } from "../../languages/languages.js";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import { messageOf, UserError } from "../../lib/errors.js";
import { languageOf } from "../../model/config/language.js";
import type { WorkspaceContext } from "../../workspace/context.js";
import type { ContextRequest, WorkspaceContexts } from "../../workspace/contexts.js";
import type { ModeratorContext } from "../../workspace/moderator-context.js";
import { requireAdmin, requireModerator } from "./access.js";
import { withValuesForLabels } from "./choices.js";
import { COMMAND_NAME } from "./definition.js";
import { enteredValues, type Interaction, invocationOf } from "./interaction.js";
import type { Suggest, Suggestion } from "./options.js";
import { parseCustomId, type Reply } from "./reply.js";
import {
  byPath,
  type Command,
  type CommandTree,
  type Context,
  type Subcommand,
} from "./subcommand.js";

/** Returns the bot's permissions in a channel from the gateway's cache, if they are known. */
export type PermissionLookup = (channelId: string) => bigint | undefined;

export interface DispatchParts {
  contexts: WorkspaceContexts;
  tenancy: Tenancy;
  log: Logger;
  discord: Context["discord"];
}

const UNKNOWN_COMMAND = "I don't know this command. Reload Discord to get the current ones.";

/** What the dispatcher needs of a subcommand. The buttons on posts have only `actions`. */
type Handlers<For> = Partial<Subcommand<For>>;

/** Finds the handler for an interaction, checks who sent it, and runs it. A failure becomes a reply. */
export class Dispatcher {
  readonly #parts: DispatchParts;
  readonly #forAdmins = new Map<string, Handlers<Context>>();
  readonly #forModerators = new Map<string, Handlers<ModeratorContext>>();
  readonly #forEveryone = new Map<string, Handlers<PublicStats>>();
  readonly #cachedPermissions: PermissionLookup;

  constructor(
    parts: DispatchParts,
    commands: readonly Command[],
    cachedPermissions: PermissionLookup,
  ) {
    this.#parts = parts;
    this.#cachedPermissions = cachedPermissions;
    for (const command of commands) {
      const add = <For>(handlers: Map<string, Handlers<For>>, tree: CommandTree<For>): void => {
        for (const [path, each] of byPath(tree)) handlers.set(fullPath(command.name, path), each);
      };
      if (command.access === "admin") add(this.#forAdmins, command.tree);
      else if (command.access === "moderator") add(this.#forModerators, command.tree);
      else this.#forEveryone.set(fullPath(command.name, ""), command.handler);
      if (command.access === "moderator" && command.postButtons)
        this.#forModerators.set(POST_BUTTON_PATH, { actions: command.postButtons });
    }
  }

  async reply(interaction: Interaction): Promise<Reply> {
    try {
      const warnings: string[] = [];
      const warn = (warning: string): void => void warnings.push(`⚠️ ${escapeMarkdown(warning)}`);
      const reply = await this.#withHandlers(
        interaction,
        { front: "chat", warn },
        (handlers, context) =>
          interaction.type === InteractionType.ApplicationCommand
            ? runCommand(handlers, context, interaction)
            : runAction(handlers, context, interaction),
      );
      return "text" in reply ? { ...reply, text: [warnings[0], ...reply.text] } : reply;
    } catch (error) {
      const t = this.#translatorFor(interaction);
      if (error instanceof UserError) {
        const message = error instanceof TranslatableError ? error.phrase(t) : error.message;
        return { text: [`⚠️ ${escapeMarkdown(message)}`] };
      }
      const details = { command: this.pathOf(interaction), reason: messageOf(error) };
      this.#parts.log.error(details, "command failed");
      return { text: [`⚠️ ${t.text("error.internal")}`] };
    }
  }

  async suggest(interaction: Interaction): Promise<{ suggestions: Suggestion[]; typed: string }> {
    const { options } = invocationOf(interaction);
    const focused = options.find((option) => option.focused);
    const typed = String(focused?.value ?? "");
    const others = asTexts(Object.fromEntries(options.map(({ name, value }) => [name, value])));
    const suggestions = await suggestionsOrNone(() =>
      this.#withHandlers(
        interaction,
        { front: "autocomplete" },
        (handlers, context) =>
          handlers.options?.[focused?.name ?? ""]?.suggest?.(context, typed, others) ?? [],
      ),
    );
    return { suggestions, typed };
  }

  /** The subcommand that an interaction belongs to, such as "rule add". */
  pathOf(interaction: Interaction): string {
    const { custom_id: customId, target_id: target, name } = interaction.data;
    if (customId !== undefined) return parseCustomId(customId).path;
    if (target === undefined) return fullPath(name ?? COMMAND_NAME, invocationOf(interaction).path);
    const all = [...this.#forAdmins, ...this.#forModerators];
    return all.find(([, each]) => each.messageMenu?.name === name)?.[0] ?? "";
  }

  /**
   * Members and moderators get the language of their Discord client. If Relay lacks that language,
   * they get that of the channel or the server. The admins' commands are only in English.
   */
  #translatorFor(interaction: Interaction): Translator {
    const { locale, guild_id: guildId, channel } = interaction;
    if (!guildId || this.#forAdmins.has(this.pathOf(interaction))) return english;
    const workspace = this.#parts.tenancy.workspace(guildId);
    const destination = channel && channelDestination(workspace, channel.id);
    return translatorOf(languageOfLocale(locale) ?? languageOf(workspace, destination));
  }

  /** Checks that the member may use the interaction's handlers, and gives `work` their context. */
  #withHandlers<Result>(
    interaction: Interaction,
    request: Omit<ContextRequest, "workspaceId" | "by">,
    work: <For>(handlers: Handlers<For>, context: For) => Result | Promise<Result>,
  ): Promise<Result> {
    const path = this.pathOf(interaction);
    const t = this.#translatorFor(interaction);
    const forEveryone = this.#forEveryone.get(path);
    if (forEveryone)
      return this.#inContext(interaction, { front: "members" }, (context) =>
        work(forEveryone, context.asMember(t)),
      );
    return this.#inContext(interaction, request, (context, member) => {
      const forModerators = this.#forModerators.get(path);
      if (forModerators) {
        const scope = requireModerator(context.workspace, member);
        if (forModerators.isForAdmins && !scope.isAdmin)
          throw new TranslatableError(phrase("error.adminsOnly"), "FORBIDDEN");
        return work(forModerators, context.asModerator(scope, member.user.id, t));
      }
      const forAdmins = this.#forAdmins.get(path);
      if (!forAdmins) throw new UserError(UNKNOWN_COMMAND);
      requireAdmin(context.workspace, member);
      return work(forAdmins, context);
    });
  }

  #inContext<Result>(
    { guild_id: guildId, member, channel, app_permissions, data }: Interaction,
    request: Omit<ContextRequest, "workspaceId" | "by">,
    work: (
      context: Context,
      member: NonNullable<Interaction["member"]>,
    ) => Result | Promise<Result>,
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
        return work(Object.assign(context, commandFields), member);
      },
    );
  }
}

/** Paths of `/relay` have no prefix, because they are in the ids of components that users still have. */
function fullPath(command: string, path: string): string {
  return command === COMMAND_NAME ? path : `/${command} ${path}`;
}

async function runCommand<For>(
  subcommand: Handlers<For>,
  context: For,
  interaction: Interaction,
): Promise<Reply> {
  const { target_id: messageId, resolved } = interaction.data;
  if (messageId && subcommand.messageMenu) return subcommand.messageMenu.run(context, messageId);
  if (!subcommand.run) throw new UserError(UNKNOWN_COMMAND);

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

function runAction<For>(
  { actions }: Handlers<For>,
  context: For,
  interaction: Interaction,
): Reply | Promise<Reply> {
  const { action, state } = parseCustomId(interaction.data.custom_id ?? "");
  const run = actions?.[action];
  if (!run) throw new TranslatableError(phrase("error.outdatedButton"));
  return run(context, ...state, ...enteredValues(interaction));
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
