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
import { byPath, type Command, type Subcommand } from "./subcommand.js";

export const COMMAND_NAME = "relay";

const IN_GUILDS = {
  contexts: [InteractionContextType.Guild],
  integration_types: [ApplicationIntegrationType.GuildInstall],
};

/** Discord knows nothing of moderator roles, so it shows their commands to everybody. */
const AUDIENCES = {
  admin: { default_member_permissions: String(PermissionFlagsBits.ManageGuild), ...IN_GUILDS },
  moderator: IN_GUILDS,
};

/**
 * The slash commands and the message menu commands. They must be registered together, because
 * registering replaces the commands of every type.
 */
export function commandDefinitions(
  commands: readonly Command[],
): RESTPostAPIApplicationCommandsJSONBody[] {
  const menus = commands.flatMap(({ tree, access }) =>
    [...byPath<never>(tree).values()].flatMap(({ messageMenu }) =>
      messageMenu
        ? {
            type: ApplicationCommandType.Message as const,
            name: messageMenu.name,
            ...AUDIENCES[access],
          }
        : [],
    ),
  );
  return [...commands.map(commandDefinition), ...menus];
}

/** A slash command as it is registered with Discord. */
export function commandDefinition({
  name,
  description,
  access,
  tree,
}: Command): RESTPostAPIChatInputApplicationCommandsJSONBody {
  return {
    name,
    description,
    ...AUDIENCES[access],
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
}: Subcommand<never>): APIApplicationCommandSubcommandOption {
  return {
    type: ApplicationCommandOptionType.Subcommand,
    name,
    description,
    options: Object.entries(options).map(([name, { definition }]) => ({ name, ...definition })),
  };
}
