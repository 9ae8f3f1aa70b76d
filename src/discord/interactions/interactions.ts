import { EventEmitter } from "node:events";
import { RateWindow } from "../../lib/concurrency/rate-window.js";
import { MINUTE } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import type { Settings } from "../../settings/settings.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import { Dispatcher, type DispatchParts, type PermissionLookup } from "./dispatcher.js";
import type { Interaction } from "./interaction.js";
import { type Acknowledge, Responder } from "./responder.js";
import type { CommandTree } from "./subcommand.js";

export interface InteractionParts extends DispatchParts {
  settings: Pick<Settings, "DISCORD_API_URL" | "DATABASE_URL">;
  shortLived: ShortLived;
}

/** Where the gateway and the HTTP endpoint both hand interactions in. Each is handled once. */
export class Interactions extends EventEmitter<{ heardFrom: [guildId: string] }> {
  /** The gateway sets this to its cache. */
  cachedPermissions: PermissionLookup = () => undefined;
  readonly #parts: InteractionParts;
  readonly #responder: Responder;
  readonly #taken = new RateWindow();
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(parts: InteractionParts, commands: CommandTree) {
    super();
    this.#parts = parts;
    const dispatcher = new Dispatcher(parts, commands, (channelId) =>
      this.cachedPermissions(channelId),
    );
    this.#responder = new Responder(dispatcher, parts.settings.DISCORD_API_URL);
  }

  /** Resolves when it is answered, or was somebody else's to answer. It never rejects. */
  take(interaction: Interaction, acknowledge?: Acknowledge): Promise<void> {
    if (interaction.guild_id) this.emit("heardFrom", interaction.guild_id);
    const work = this.#claim(interaction.id)
      .then((isOurs) => (isOurs ? this.#responder.respond(interaction, acknowledge) : undefined))
      .catch((error) => this.#parts.log.warn({ reason: messageOf(error) }, "reply was lost"))
      .finally(() => this.#underWay.delete(work));
    this.#underWay.add(work);
    return work;
  }

  async finish(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  /** Every replica with a gateway connection gets every interaction. */
  async #claim(id: string): Promise<boolean> {
    const { settings, shortLived } = this.#parts;
    if (this.#taken.take(id, 1) > 0) return false;
    return !settings.DATABASE_URL || shortLived.claim(`interaction ${id}`, 2 * MINUTE);
  }
}
