import { setTimeout as sleep } from "node:timers/promises";
import { MINUTE, SECOND } from "../model/duration.js";
import { UserError } from "../model/errors.js";
import { formatSize, MB } from "../model/size.js";
import type { Release } from "../scheduling/pool.js";
import { Turns } from "../scheduling/turns.js";
import { AFTER_EVERY_ID, PENDING, removeEvents } from "../storage/event-removal.js";
import type { Journal } from "../storage/journal.js";

/** Room is made a little ahead, so that not every event has to. */
const SLACK = { share: 0.05, atMost: 4 * MB };
const WAIT_FOR_OTHERS_MS = 10 * SECOND;

interface Account {
  /** As of the last commit on this replica. */
  stored: number;
  /** For requests that are under way. */
  reserved: number;
  /** Where making room left off. What is older was pending then, and is looked at again later. */
  cursor: { after: string; until: number };
  fullUntil: number;
}

/** Keeps each workspace within its bytes. Settled events make room; pending ones never do. */
export class Quota {
  readonly #journal: Journal;
  readonly #limit: number;
  readonly #accounts = new Map<string, Account>();
  readonly #turns = new Turns();

  constructor(journal: Journal, limit: number) {
    this.#journal = journal;
    this.#limit = limit;
  }

  noteStored(workspaceId: string, bytes: number): void {
    this.#accountOf(workspaceId).stored = bytes;
  }

  /** Holds room for a request until it is committed. Throws when there can be none. */
  async reserve(workspaceId: string, bytes: number): Promise<Release> {
    if (bytes > this.#limit) {
      throw new UserError(
        `This request would take ${formatSize(bytes)}, and a workspace may store ${formatSize(this.#limit)}. Send less at a time, or raise WORKSPACE_QUOTA.`,
        "TOO_LARGE",
      );
    }
    const account = this.#accountOf(workspaceId);
    if (this.#excess(account, bytes) <= 0) account.reserved += bytes;
    else
      await this.#turns.take(workspaceId, () =>
        this.#reserveOnceThereIsRoom(workspaceId, account, bytes),
      );
    return () => {
      account.reserved -= bytes;
    };
  }

  async #reserveOnceThereIsRoom(
    workspaceId: string,
    account: Account,
    bytes: number,
  ): Promise<void> {
    const deadline = performance.now() + WAIT_FOR_OTHERS_MS;
    while (this.#excess(account, bytes) > 0) {
      if (performance.now() < account.fullUntil) throw this.#full();
      const { reserved } = account;
      await this.#makeRoom(workspaceId, account, bytes);
      if (this.#excess(account, bytes) <= 0) break;
      // What is under way may turn out to be settled at once, and then makes room too.
      if (reserved + account.reserved > 0 && performance.now() < deadline) await sleep(20);
      else account.fullUntil = performance.now() + SECOND / 4;
    }
    account.reserved += bytes;
  }

  async #makeRoom(workspaceId: string, account: Account, bytes: number): Promise<void> {
    const { usage } = this.#journal.of(workspaceId);
    const slack = Math.min(SLACK.share * this.#limit, SLACK.atMost);
    const now = performance.now();
    for (const from of now < account.cursor.until ? [account.cursor.after, ""] : [""]) {
      const { bytes: stored, sparedUntil } = await usage.of(workspaceId);
      account.stored = stored;
      const excess = this.#excess(account, bytes);
      if (excess <= 0) return;
      if (from === "") account.cursor = { after: "", until: now + MINUTE };
      const after = from || sparedUntil;
      const removal = {
        workspaceId,
        after,
        before: AFTER_EVERY_ID,
        heldBy: PENDING,
        enough: excess + slack,
      };
      for await (const reached of removeEvents(this.#journal, removal))
        account.cursor.after = reached;
    }
    account.stored = (await usage.of(workspaceId)).bytes;
  }

  #excess({ stored, reserved }: Account, bytes: number): number {
    return stored + reserved + bytes - this.#limit;
  }

  #accountOf(workspaceId: string): Account {
    let account = this.#accounts.get(workspaceId);
    if (!account) {
      // Taken for full, so that the first request looks it up.
      account = { stored: this.#limit, reserved: 0, cursor: { after: "", until: 0 }, fullUntil: 0 };
      this.#accounts.set(workspaceId, account);
    }
    return account;
  }

  #full(): UserError {
    return new UserError(
      `Events that wait to be posted fill this workspace's ${formatSize(this.#limit)} (WORKSPACE_QUOTA). /relay status shows what holds them up.`,
      "UNAVAILABLE",
    ).retryAfter(30 * SECOND);
  }
}
