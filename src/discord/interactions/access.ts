import { PermissionFlagsBits } from "discord-api-types/v10";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import { UserError } from "../../lib/errors.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type ModeratorScope, scopeOfRoles } from "../../workspace/access.js";
import type { Interaction } from "./interaction.js";

type Member = NonNullable<Interaction["member"]>;

function managesServer({ permissions }: Member): boolean {
  return (
    (permissions & (PermissionFlagsBits.ManageGuild | PermissionFlagsBits.Administrator)) !== 0n
  );
}

/**
 * Discord itself offers an admin's commands only to those with Manage Server, and to those whom the
 * server has opened them to under Integrations. That choice is respected, except for moderators:
 * their role promises that they cannot configure.
 */
export function requireAdmin(workspace: Workspace, member: Member): void {
  if (managesServer(member) || !scopeOfRoles(workspace, member.roles)) return;
  throw new UserError("This needs Manage Server. As a moderator, you can use /mod.", "FORBIDDEN");
}

export function requireModerator(workspace: Workspace, member: Member): ModeratorScope {
  if (managesServer(member)) return { isAdmin: true, sourceIds: undefined };
  const scope = scopeOfRoles(workspace, member.roles);
  if (scope) return scope;
  throw new TranslatableError(phrase("error.moderatorsOnly"), "FORBIDDEN");
}
