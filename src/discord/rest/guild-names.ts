import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { isGuild } from "../../model/config/workspace.js";
import type { BotApi } from "./bot-api.js";

/** Each is a request to Discord, so an operator of many servers gets the rest a few at a time. */
const LOOK_UPS_AT_ONCE = 10;
const PATIENCE_MS = SECOND;

/** What servers are called. A name is a nicety, and nobody waits long for one. */
export class GuildNames {
  readonly #botApi: BotApi | undefined;
  readonly #names = new LRUCache<string, string>({ max: 10_000, ttl: 10 * MINUTE });

  constructor(botApi: BotApi | undefined) {
    this.#botApi = botApi;
  }

  /** By id, without those that are not known. */
  async of(ids: readonly string[]): Promise<Record<string, string>> {
    const unknown = ids.filter((id) => isGuild(id) && !this.#names.has(id));
    const lookUps = unknown.slice(0, LOOK_UPS_AT_ONCE).map(async (id) => {
      this.#names.set(id, "");
      this.#names.set(id, (await this.#botApi?.guildName(id).catch(() => "")) ?? "");
    });
    await Promise.race([Promise.all(lookUps), sleep(PATIENCE_MS, undefined, { ref: false })]);
    return Object.fromEntries(
      ids.map((id) => [id, this.#names.get(id)]).filter(([, name]) => name),
    );
  }
}
