import {
  CONFIG_KINDS,
  type Directory,
  isGuild,
  type Workspace,
} from "../../model/config/workspace.js";
import { allowsWorkspace, type Settings } from "../../settings/settings.js";
import type { Catalog } from "./catalog.js";

/**
 * Decides which workspaces may run. A guild's workspace runs while the guild is allowed and has the
 * bot. Closing a workspace deletes nothing.
 */
export class Tenancy implements Directory {
  readonly #catalog: Catalog;
  readonly #settings: Settings;

  constructor(catalog: Catalog, settings: Settings) {
    this.#catalog = catalog;
    this.#settings = settings;
  }

  workspace(id: string): Workspace {
    return this.#catalog.workspace(id);
  }

  workspaces(): Workspace[] {
    return this.#catalog.workspaces();
  }

  refresh(id: string): Promise<void> {
    return this.#catalog.refresh(id);
  }

  isAllowed(id: string): boolean {
    return allowsWorkspace(this.#settings, id);
  }

  whyClosed(id: string): string | undefined {
    if (!this.isAllowed(id))
      return `This relay is private. Ask its operator to add ${id} to ALLOWED_GUILDS.`;
    return (
      this.workspace(id).leftAt &&
      "The bot was removed from this Discord server. Invite it again, and everything resumes with the same configuration."
    );
  }

  /** Records Discord's definite report that the bot is in a guild, or was removed from it. */
  async notePresence(guildId: string, isPresent: boolean): Promise<void> {
    const workspace = this.workspace(guildId);
    if (
      isUnused(workspace) ||
      (isPresent ? workspace.hadBot && !workspace.leftAt : workspace.leftAt)
    )
      return;
    await this.#catalog.change(guildId, (draft) => draft.notePresence(isPresent));
  }

  /**
   * Handles a guild that the bot is not in. This only counts as a removal if the bot was there
   * before, because the operator may set up a workspace for a guild that never had the bot.
   */
  async noteAbsence(guildId: string): Promise<void> {
    const { hadBot, destinations } = this.workspace(guildId);
    if (hadBot || destinations.some(({ type }) => type === "channel"))
      await this.notePresence(guildId, false);
  }

  /** The ids of the guilds that have set anything up. */
  guildIds(): string[] {
    return this.workspaces().flatMap((workspace) =>
      isGuild(workspace.id) && !isUnused(workspace) ? workspace.id : [],
    );
  }
}

export function isUnused(workspace: Workspace): boolean {
  return workspace.keys.length === 0 && CONFIG_KINDS.every((kind) => workspace[kind].length === 0);
}
