import {
  CONFIG_KINDS,
  type Directory,
  isGuild,
  type Workspace,
} from "../../model/config/workspace.js";
import { allowsWorkspace, type Settings } from "../../settings/settings.js";
import type { Catalog } from "./catalog.js";

/** Which workspaces may run: a guild's does while it is allowed and has the bot. Closing deletes nothing. */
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
      "The bot was removed from this Discord server. Invite it again, and all goes on as it was."
    );
  }

  /** Discord has said for certain that the bot is in a guild, or that it was removed. */
  async notePresence(guildId: string, isPresent: boolean): Promise<void> {
    const workspace = this.workspace(guildId);
    if (
      isUnused(workspace) ||
      (isPresent ? workspace.hadBot && !workspace.leftAt : workspace.leftAt)
    )
      return;
    await this.#catalog.change(guildId, (draft) => draft.notePresence(isPresent));
  }

  /** Discord does not know the bot in a guild. The operator may have set one up that it never was in. */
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
