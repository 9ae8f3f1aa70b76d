import { setTimeout as sleep } from "node:timers/promises";
import { sumOf } from "../lib/chunks.js";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import type { Release } from "../lib/concurrency/pool.js";
import { MINUTE, SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { formatSize, MB } from "../lib/size.js";
import type { EventHead } from "../model/events/event.js";
import type { Journal } from "../storage/journal.js";
import { AFTER_EVERY_ID, PENDING, removeEvents } from "../storage/retention/event-removal.js";
import { whyFull } from "./quota-reason.js";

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
  /** Spares the search for room while senders keep trying. */
  full?: { reason: string; until: number };
}

/** What the quota needs from boards, which store standings and count events later. */
export interface BoardStorage {
  /** Resolves with a test for the events that a board has yet to count. */
  uncounted(workspaceId: string): Promise<(event: EventHead) => Promise<boolean>>;
  /** Counts some more. Returns false if no board could. */
  advance(workspaceId: string): Promise<boolean>;
  deleteUnusedStandings(workspaceId: string): Promise<void>;
}

/** Keeps each workspace within its bytes. Settled events make room, but never one that a delivery or a board waits for. */
export class Quota {
  readonly #journal: Journal;
  readonly #limit: number;
  readonly #boards: BoardStorage;
  readonly #accounts = new Map<string, Account>();
  readonly #turns = new KeyedMutex();

  constructor(journal: Journal, limit: number, boards: BoardStorage) {
    this.#boards = boards;
    this.#journal = journal;
    this.#limit = limit;
  }

  noteStored(workspaceId: string, bytes: number): void {
    this.#accountOf(workspaceId).stored = bytes;
  }

  /** A change of configuration, such as deleting a board, may have made room. */
  noteChanged(workspaceId: string): void {
    delete this.#accounts.get(workspaceId)?.full;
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
      await this.#turns.run(workspaceId, () =>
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
      const { reserved, full } = account;
      if (full && performance.now() < full.until)
        throw new UserError(full.reason, "UNAVAILABLE").retryAfter(30 * SECOND);
      const uncountedBytes = await this.#makeRoom(workspaceId, account, bytes);
      if (this.#excess(account, bytes) <= 0) break;

      const canWait = performance.now() < deadline;
      if (canWait && uncountedBytes > 0 && (await this.#boards.advance(workspaceId))) continue;
      // What is under way may turn out to be settled at once, and then makes room too.
      if (canWait && reserved + account.reserved > 0) await sleep(20);
      else {
        const tables = this.#journal.reportsOf(workspaceId);
        const reason = await whyFull(tables, workspaceId, this.#limit, uncountedBytes);
        account.full = { reason, until: performance.now() + SECOND / 4 };
      }
    }
    account.reserved += bytes;
  }

  /** Returns the bytes of the events that it had to keep only because a board has yet to count them. */
  async #makeRoom(workspaceId: string, account: Account, bytes: number): Promise<number> {
    await this.#boards.deleteUnusedStandings(workspaceId);
    const isUncounted = await this.#boards.uncounted(workspaceId);
    const { usage } = this.#journal.of(workspaceId);
    const slack = Math.min(SLACK.share * this.#limit, SLACK.atMost);
    const now = performance.now();
    const uncounted = new Map<string, number>();
    for (const from of now < account.cursor.until ? [account.cursor.after, ""] : [""]) {
      const { bytes: stored, sparedUntil } = await usage.of(workspaceId);
      account.stored = stored;
      const excess = this.#excess(account, bytes);
      if (excess <= 0) return 0;
      if (from === "") account.cursor = { after: "", until: now + MINUTE };
      const removal = removeEvents(this.#journal, {
        workspaceId,
        after: from || sparedUntil,
        before: AFTER_EVERY_ID,
        heldBy: PENDING,
        async isNeeded(event) {
          if (await isUncounted(event)) uncounted.set(event.id, event.bytes);
          return uncounted.has(event.id);
        },
        enough: excess + slack,
      });
      for await (const reached of removal) account.cursor.after = reached;
    }
    account.stored = (await usage.of(workspaceId)).bytes;
    return sumOf(uncounted.values(), (size) => size);
  }

  #excess({ stored, reserved }: Account, bytes: number): number {
    return stored + reserved + bytes - this.#limit;
  }

  #accountOf(workspaceId: string): Account {
    let account = this.#accounts.get(workspaceId);
    if (!account) {
      // Taken for full, so that the first request looks it up.
      account = { stored: this.#limit, reserved: 0, cursor: { after: "", until: 0 } };
      this.#accounts.set(workspaceId, account);
    }
    return account;
  }
}
