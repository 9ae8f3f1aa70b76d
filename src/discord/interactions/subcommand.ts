import type { WorkspaceContext } from "../../workspace/context.js";
import type { BotApi } from "../rest/bot-api.js";
import type { ChannelInfo } from "../rest/channel.js";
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

type Options = Readonly<Record<string, Option<unknown>>>;
type Arguments<Of extends Options> = { [Name in keyof Of]: ReturnType<Of[Name]["read"]> };

export type Action = (context: Context, ...state: string[]) => Reply | Promise<Reply>;

export interface Subcommand<Of extends Options = Options> {
  name: string;
  description: string;
  options?: Of;
  run(context: Context, args: Arguments<Of>): Reply | Promise<Reply>;
  /**
   * The handlers of the subcommand's buttons, menus and forms, by name. Their state travels in the
   * component's id, so they still work after a restart.
   */
  actions?: Readonly<Record<string, Action>>;
  /** An entry under Apps in every message's context menu. `run` receives the message's id. */
  messageMenu?: { name: string; run: Action };
}

export interface SubcommandGroup {
  name: string;
  description: string;
  subcommands: readonly Subcommand[];
}

export type CommandTree = readonly (Subcommand | SubcommandGroup)[];

export function subcommand<Of extends Options>(definition: Subcommand<Of>): Subcommand {
  return definition;
}

/** Every subcommand by its path, such as "rule add". */
export function byPath(tree: CommandTree): Map<string, Subcommand> {
  return new Map(
    tree.flatMap((entry) =>
      "subcommands" in entry
        ? entry.subcommands.map((each) => [`${entry.name} ${each.name}`, each] as const)
        : [[entry.name, entry] as const],
    ),
  );
}
