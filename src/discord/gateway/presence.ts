import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { Tenancy } from "../../config/resources/tenancy.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { messageOf, UserError } from "../../lib/errors.js";

const ASK_EVERY_MS = 10 * MINUTE;
const BETWEEN_GUILDS_MS = SECOND / 2;
const RETRY_MS = 5 * SECOND;

type IsIn = (guildId: string) => Promise<boolean>;

/** Tells the catalog which guilds have the bot. An outage is no news of that. */
export class Presence {
  readonly #tenancy: Tenancy;
  readonly #log: Logger;
  readonly #turns = new KeyedMutex();
  #isFinishing = false;

  constructor(tenancy: Tenancy, log: Logger) {
    this.#tenancy = tenancy;
    this.#log = log;
  }

  /** All guilds that the bot is in, the unavailable ones too. */
  listed(guildIds: readonly string[]): void {
    const present = new Set(guildIds);
    for (const id of this.#tenancy.guildIds()) this.#found(id, present.has(id));
  }

  joined(guildId: string): void {
    this.#found(guildId, true);
  }

  removed(guildId: string): void {
    this.#note(guildId, () => this.#tenancy.notePresence(guildId, false));
  }

  async ask(isIn: IsIn, guildId: string): Promise<void> {
    const answer = await isIn(guildId).catch(() => undefined);
    if (answer !== undefined) this.#found(guildId, answer);
  }

  async keepAsking(isIn: IsIn, signal: AbortSignal): Promise<void> {
    const pause = (ms: number): Promise<boolean> => sleep(ms, true, { signal }).catch(() => false);
    do {
      for (const id of this.#tenancy.guildIds()) {
        await this.ask(isIn, id);
        if (!(await pause(BETWEEN_GUILDS_MS))) return;
      }
    } while (await pause(ASK_EVERY_MS));
  }

  finish(): Promise<void> {
    this.#isFinishing = true;
    return this.#turns.run("", async () => {});
  }

  #found(guildId: string, isIn: boolean): void {
    this.#note(guildId, () =>
      isIn ? this.#tenancy.notePresence(guildId, true) : this.#tenancy.noteAbsence(guildId),
    );
  }

  /** In order, and again until it is stored: the gateway says each thing only once. */
  #note(workspace: string, change: () => Promise<void>): void {
    void this.#turns.run("", async () => {
      while (!this.#isFinishing) {
        try {
          return await change();
        } catch (error) {
          this.#log.error(
            { workspace, reason: messageOf(error) },
            "cannot note whether the bot is in a server",
          );
          if (error instanceof UserError) return;
          await sleep(RETRY_MS);
        }
      }
    });
  }
}
