import {
  type APIApplicationCommandSubcommandOption,
  ApplicationCommandOptionType,
  ApplicationIntegrationType,
  InteractionContextType,
  PermissionFlagsBits,
  type RESTPostAPIChatInputApplicationCommandsJSONBody,
} from "discord-api-types/v10";
import type { CommandTree, Subcommand } from "./subcommand.js";

export const COMMAND_NAME = "relay";

/** `/relay` as it is registered with Discord. */
export function commandDefinition(
  tree: CommandTree,
): RESTPostAPIChatInputApplicationCommandsJSONBody {
  return {
    name: COMMAND_NAME,
    description: "Choose which events reach which channel",
    default_member_permissions: String(PermissionFlagsBits.ManageGuild),
    contexts: [InteractionContextType.Guild],
    integration_types: [ApplicationIntegrationType.GuildInstall],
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
