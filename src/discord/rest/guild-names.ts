import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { isGuild } from "../../model/config/workspace.js";
import type { BotApi } from "./bot-api.js";

/**
 * Each lookup is a request to Discord, so one call makes only this many. An operator with many
 * servers gets the remaining names in later calls.
 */
const MAX_LOOKUPS_PER_CALL = 10;
const MAX_WAIT_MS = SECOND;

/**
 * Caches the names of Discord servers. Names are only for display, so a call waits briefly and then
 * returns without the missing ones.
 */
export class GuildNames {
  readonly #botApi: BotApi | undefined;
  readonly #names = new LRUCache<string, string>({ max: 10_000, ttl: 10 * MINUTE });

  constructor(botApi: BotApi | undefined) {
    this.#botApi = botApi;
  }

  /** Returns the names by id. Servers whose name is unknown are left out. */
  async of(ids: readonly string[]): Promise<Record<string, string>> {
    const unknown = ids.filter((id) => isGuild(id) && !this.#names.has(id));
    const lookUps = unknown.slice(0, MAX_LOOKUPS_PER_CALL).map(async (id) => {
      this.#names.set(id, "");
      this.#names.set(id, (await this.#botApi?.guildName(id).catch(() => "")) ?? "");
    });
    await Promise.race([Promise.all(lookUps), sleep(MAX_WAIT_MS, undefined, { ref: false })]);
    return Object.fromEntries(
      ids.map((id) => [id, this.#names.get(id)]).filter(([, name]) => name),
    );
  }
}
