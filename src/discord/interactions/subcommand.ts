import type { PublicStats } from "../../features/players/public-stats.js";
import type { WorkspaceContext } from "../../workspace/context.js";
import type { ModeratorContext } from "../../workspace/moderator-context.js";
import type { BotApi } from "../rest/bot-api.js";
import type { ChannelInfo } from "../rest/channel.js";
import type { Description } from "./description.js";
import type { Option } from "./options.js";
import type { Reply } from "./reply.js";

/**
 * What a command's handler receives. It is bound to one guild, so no handler can reach another
 * guild's resources.
 */
export interface Context extends WorkspaceContext {
  /** Who typed the command. */
  userId: string;
  /** Where the command was typed. */
  here: ChannelInfo;
  /** The bot's permissions in a channel; undefined if Discord has not reported them. */
  permissionsIn(channel: ChannelInfo): bigint | undefined;
  /** Looks up what an interaction does not include. Undefined for a relay without a token. */
  discord: Pick<BotApi, "guildOf" | "mayPing"> | undefined;
}

type Options<For> = Readonly<Record<string, Option<unknown, For>>>;
type Arguments<Of extends Options<never>> = { [Name in keyof Of]: ReturnType<Of[Name]["read"]> };

export type Action<For = Context> = (context: For, ...state: string[]) => Reply | Promise<Reply>;

/** `For` is the context that the subcommand's handlers get, which depends on who may use it. */
export interface Subcommand<For = Context, Of extends Options<For> = Options<For>> {
  name: string;
  description: Description;
  /** Keeps a subcommand of a moderators' command for admins. */
  isForAdmins?: boolean;
  options?: Of;
  run(context: For, args: Arguments<Of>): Reply | Promise<Reply>;
  /**
   * The handlers of the subcommand's buttons, menus and forms, by name. Their state travels in the
   * component's id, so they still work after a restart.
   */
  actions?: Readonly<Record<string, Action<For>>>;
  /** An entry under Apps in every message's context menu. `run` receives the message's id. */
  messageMenu?: { name: string; run: Action<For> };
}

export interface SubcommandGroup<For = Context> {
  name: string;
  description: string;
  subcommands: readonly Subcommand<For>[];
}

export type CommandTree<For = Context> = readonly (Subcommand<For> | SubcommandGroup<For>)[];

/** A slash command. `access` says who may use it and its components, and sets their context. */
export type Command = { name: string; description: Description } & (
  | { access: "admin"; tree: CommandTree }
  | { access: "everyone"; handler: Subcommand<PublicStats> }
  | {
      access: "moderator";
      tree: CommandTree<ModeratorContext>;
      /** The handlers of the buttons on Relay's public posts. They always answer privately. */
      postButtons?: Readonly<Record<string, Action<ModeratorContext>>>;
    }
);

export function subcommand<Of extends Options<Context>>(
  definition: Subcommand<Context, Of>,
): Subcommand {
  return definition;
}

export function moderatorSubcommand<Of extends Options<ModeratorContext>>(
  definition: Subcommand<ModeratorContext, Of>,
): Subcommand<ModeratorContext> {
  return definition;
}

export function memberCommand<Of extends Options<PublicStats>>(
  handler: Subcommand<PublicStats, Of>,
): Command {
  return { name: handler.name, description: handler.description, access: "everyone", handler };
}

/** A command's handlers by their paths. A command without subcommands has the path "". */
export function handlersOf(command: Command): Map<string, Subcommand<never>> {
  return "handler" in command ? new Map([["", command.handler]]) : byPath<never>(command.tree);
}

/** Every subcommand by its path, such as "rule add". */
export function byPath<For>(tree: CommandTree<For>): Map<string, Subcommand<For>> {
  return new Map(
    tree.flatMap((entry) =>
      "subcommands" in entry
        ? entry.subcommands.map((each) => [`${entry.name} ${each.name}`, each] as const)
        : [[entry.name, entry] as const],
    ),
  );
}
