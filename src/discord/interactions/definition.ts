import {
  type APIApplicationCommandSubcommandOption,
  ApplicationCommandOptionType,
  ApplicationCommandType,
  ApplicationIntegrationType,
  InteractionContextType,
  PermissionFlagsBits,
  type RESTPostAPIApplicationCommandsJSONBody,
  type RESTPostAPIChatInputApplicationCommandsJSONBody,
} from "discord-api-types/v10";
import { byPath, type CommandTree, type Subcommand } from "./subcommand.js";

export const COMMAND_NAME = "relay";

const FOR_ADMINS = {
  default_member_permissions: String(PermissionFlagsBits.ManageGuild),
  contexts: [InteractionContextType.Guild],
  integration_types: [ApplicationIntegrationType.GuildInstall],
};

/**
 * `/relay` and the message menu commands. They must be registered together, because registering
 * replaces the commands of every type.
 */
export function commandDefinitions(tree: CommandTree): RESTPostAPIApplicationCommandsJSONBody[] {
  const menus = [...byPath(tree).values()].flatMap(({ messageMenu }) =>
    messageMenu
      ? { type: ApplicationCommandType.Message as const, name: messageMenu.name, ...FOR_ADMINS }
      : [],
  );
  return [commandDefinition(tree), ...menus];
}

/** `/relay` as it is registered with Discord. */
export function commandDefinition(
  tree: CommandTree,
): RESTPostAPIChatInputApplicationCommandsJSONBody {
  return {
    name: COMMAND_NAME,
    description: "Choose which events reach which channel",
    ...FOR_ADMINS,
    options: tree.map((entry) =>
      "subcommands" in entry
        ? {
            type: ApplicationCommandOptionType.SubcommandGroup,
            name: entry.name,
            description: entry.description,
            options: entry.subcommands.map(define),
          }
        : define(entry),
    ),
  };
}

function define({
  name,
  description,
  options = {},
}: Subcommand): APIApplicationCommandSubcommandOption {
  return {
    type: ApplicationCommandOptionType.Subcommand,
    name,
    description,
    options: Object.entries(options).map(([name, { definition }]) => ({ name, ...definition })),
  };
}
