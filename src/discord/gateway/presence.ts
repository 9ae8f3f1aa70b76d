import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { Tenancy } from "../../config/resources/tenancy.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { messageOf, UserError } from "../../lib/errors.js";

const POLL_INTERVAL_MS = 10 * MINUTE;
const BETWEEN_GUILDS_MS = SECOND / 2;
const RETRY_MS = 5 * SECOND;

type MembershipCheck = (guildId: string) => Promise<boolean>;

/** Records in the catalog which guilds the bot is in. An outage never counts as a removal. */
export class Presence {
  readonly #tenancy: Tenancy;
  readonly #log: Logger;
  readonly #mutex = new KeyedMutex();
  #isFinishing = false;

  constructor(tenancy: Tenancy, log: Logger) {
    this.#tenancy = tenancy;
    this.#log = log;
  }

  /** Takes the complete list of guilds that the bot is in, including unavailable ones. */
  onGuildList(guildIds: readonly string[]): void {
    const present = new Set(guildIds);
    for (const id of this.#tenancy.guildIds()) this.#recordMembership(id, present.has(id));
  }

  onJoin(guildId: string): void {
    this.#recordMembership(guildId, true);
  }

  onRemoval(guildId: string): void {
    this.#queueWrite(guildId, () => this.#tenancy.notePresence(guildId, false));
  }

  /** Asks Discord about one guild. A failed request changes nothing. */
  async check(isIn: MembershipCheck, guildId: string): Promise<void> {
    const answer = await isIn(guildId).catch(() => undefined);
    if (answer !== undefined) this.#recordMembership(guildId, answer);
  }

  async poll(isIn: MembershipCheck, signal: AbortSignal): Promise<void> {
    const pause = (ms: number): Promise<boolean> => sleep(ms, true, { signal }).catch(() => false);
    do {
      for (const id of this.#tenancy.guildIds()) {
        await this.check(isIn, id);
        if (!(await pause(BETWEEN_GUILDS_MS))) return;
      }
    } while (await pause(POLL_INTERVAL_MS));
  }

  /** Waits for the write in progress, and drops the queued writes. */
  finish(): Promise<void> {
    this.#isFinishing = true;
    return this.#mutex.run("", async () => {});
  }

  #recordMembership(guildId: string, isIn: boolean): void {
    this.#queueWrite(guildId, () =>
      isIn ? this.#tenancy.notePresence(guildId, true) : this.#tenancy.noteAbsence(guildId),
    );
  }

  /**
   * Runs writes in order, and retries each until it is stored, because the gateway reports each
   * join or removal only once.
   */
  #queueWrite(workspace: string, change: () => Promise<void>): void {
    void this.#mutex.run("", async () => {
      while (!this.#isFinishing) {
        try {
          return await change();
        } catch (error) {
          this.#log.error(
            { workspace, reason: messageOf(error) },
            "cannot record whether the bot is in a server",
          );
          if (error instanceof UserError) return;
          await sleep(RETRY_MS);
        }
      }
    });
  }
}
