import { EventEmitter } from "node:events";
import { RateWindow } from "../../lib/concurrency/rate-window.js";
import { MINUTE } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import type { Settings } from "../../settings/settings.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import { Dispatcher, type DispatchParts, type PermissionLookup } from "./dispatcher.js";
import type { Interaction } from "./interaction.js";
import { type Acknowledge, Responder } from "./responder.js";
import type { Command } from "./subcommand.js";

export interface InteractionParts extends DispatchParts {
  settings: Pick<Settings, "DISCORD_API_URL" | "DATABASE_URL">;
  shortLived: ShortLived;
}

/**
 * The entry point for interactions from both the gateway and the HTTP endpoint. Each interaction is
 * handled once, even across replicas.
 */
export class Interactions extends EventEmitter<{ guildInteraction: [guildId: string] }> {
  /** The gateway sets this to its cache. */
  cachedPermissions: PermissionLookup = () => undefined;
  readonly #parts: InteractionParts;
  readonly #responder: Responder;
  readonly #seenIds = new RateWindow();
  readonly #inFlight = new Set<Promise<unknown>>();

  constructor(parts: InteractionParts, commands: readonly Command[]) {
    super();
    this.#parts = parts;
    const dispatcher = new Dispatcher(parts, commands, (channelId) =>
      this.cachedPermissions(channelId),
    );
    this.#responder = new Responder(dispatcher, parts.settings.DISCORD_API_URL);
  }

  /**
   * Resolves when the interaction has been answered, or turns out to be a duplicate or claimed by
   * another replica. Never rejects.
   */
  handle(interaction: Interaction, acknowledge?: Acknowledge): Promise<void> {
    if (interaction.guild_id) this.emit("guildInteraction", interaction.guild_id);
    const work = this.#claim(interaction.id)
      .then((isOurs) => (isOurs ? this.#responder.respond(interaction, acknowledge) : undefined))
      .catch((error) =>
        this.#parts.log.warn({ reason: messageOf(error) }, "cannot reply to an interaction"),
      )
      .finally(() => this.#inFlight.delete(work));
    this.#inFlight.add(work);
    return work;
  }

  /** Waits for the interactions in flight. */
  async finish(): Promise<void> {
    await Promise.all(this.#inFlight);
  }

  /**
   * Whether this replica should answer. Every replica with a gateway connection receives every
   * interaction, so the first to claim the id wins.
   */
  async #claim(id: string): Promise<boolean> {
    const { settings, shortLived } = this.#parts;
    if (this.#seenIds.take(id, 1) > 0) return false;
    return !settings.DATABASE_URL || shortLived.claim(`interaction ${id}`, 2 * MINUTE);
  }
}
