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
import { descriptionFields } from "./description.js";
import { type Command, handlersOf, type Subcommand } from "./subcommand.js";

export const COMMAND_NAME = "relay";

const IN_GUILDS = {
  contexts: [InteractionContextType.Guild],
  integration_types: [ApplicationIntegrationType.GuildInstall],
};

/** Discord knows nothing of moderator roles, so it shows their commands to everybody. */
const AUDIENCES = {
  admin: { default_member_permissions: String(PermissionFlagsBits.ManageGuild), ...IN_GUILDS },
  moderator: IN_GUILDS,
  everyone: IN_GUILDS,
};

/**
 * The slash commands and the message menu commands. They must be registered together, because
 * registering replaces the commands of every type.
 */
export function commandDefinitions(
  commands: readonly Command[],
): RESTPostAPIApplicationCommandsJSONBody[] {
  const menus = commands.flatMap((command) =>
    [...handlersOf(command).values()].flatMap(({ messageMenu }) =>
      messageMenu
        ? {
            type: ApplicationCommandType.Message as const,
            name: messageMenu.name,
            ...AUDIENCES[command.access],
          }
        : [],
    ),
  );
  return [...commands.map(commandDefinition), ...menus];
}

/** A slash command as it is registered with Discord. */
export function commandDefinition(
  command: Command,
): RESTPostAPIChatInputApplicationCommandsJSONBody {
  const named = { name: command.name, ...descriptionFields(command.description) };
  if ("handler" in command)
    return { ...named, ...IN_GUILDS, options: define(command.handler).options };
  return {
    ...named,
    ...AUDIENCES[command.access],
    options: command.tree.map((entry) =>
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
}: Subcommand<never>): APIApplicationCommandSubcommandOption {
  return {
    type: ApplicationCommandOptionType.Subcommand,
    name,
    ...descriptionFields(description),
    options: Object.entries(options).map(([name, { definition }]) => ({ name, ...definition })),
  };
}
