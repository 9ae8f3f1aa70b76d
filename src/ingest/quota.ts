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
import { bytesOfExpiringRows, removeExpiringRows } from "../storage/retention/expiring-rows.js";
import { whyFull } from "./quota-reason.js";

/** A little more space is freed than needed, so that not every request has to remove events. */
const SLACK = { share: 0.05, atMost: 4 * MB };
/**
 * Incidents, live messages and players keep this share of the quota when it is full. Beyond it,
 * those that expire first make room once no event can.
 */
const KEYS_SHARE = 0.25;
/** How long a request waits for boards or for other requests to make events removable. */
const WAIT_FOR_OTHERS_MS = 10 * SECOND;

/** A request does not fit in its workspace's quota. */
export class QuotaError extends UserError {}

interface WorkspaceUsage {
  /** The bytes stored, as of the last commit on this replica. */
  stored: number;
  /** The bytes reserved for requests in flight. */
  reserved: number;
  /**
   * The event id at which the last removal stopped. Older events were still needed then, and are
   * checked again after `until`.
   */
  cursor: { after: string; until: number };
  /** Caches a refusal, so that senders' retries do not each search for removable events. */
  full?: { reason: string; until: number };
}

/** What the quota needs from boards and the player directory, which read events after they are stored. */
export interface EventReaders {
  /** Resolves with a predicate that is true for the events that have yet to be read. */
  uncounted(workspaceId: string): Promise<(event: EventHead) => Promise<boolean>>;
  /** Makes the readers read more events. Returns false if none could. */
  advance(workspaceId: string): Promise<boolean>;
  deleteUnusedStandings(workspaceId: string): Promise<void>;
}

/**
 * Keeps each workspace within its storage quota by removing the oldest events. An event is never
 * removed while it has a pending delivery or one of the `EventReaders` has yet to read it.
 */
export class Quota {
  readonly #journal: Journal;
  readonly #limit: number;
  readonly #readers: EventReaders;
  readonly #usages = new Map<string, WorkspaceUsage>();
  readonly #mutex = new KeyedMutex();

  constructor(journal: Journal, limit: number, readers: EventReaders) {
    this.#readers = readers;
    this.#journal = journal;
    this.#limit = limit;
  }

  noteStored(workspaceId: string, bytes: number): void {
    this.#usageOf(workspaceId).stored = bytes;
  }

  /** Drops the cached refusal: a configuration change, such as deleting a board, may free space. */
  noteChanged(workspaceId: string): void {
    delete this.#usages.get(workspaceId)?.full;
  }

  /** Reserves space for a request until it is committed. Throws if not enough can be freed. */
  async reserve(workspaceId: string, bytes: number): Promise<Release> {
    if (bytes > this.#limit) {
      throw new QuotaError(
        `This request would take ${formatSize(bytes)}, and a workspace may store ${formatSize(this.#limit)}. Send less at a time, or raise WORKSPACE_QUOTA.`,
        "TOO_LARGE",
      );
    }
    const workspaceUsage = this.#usageOf(workspaceId);
    if (this.#excess(workspaceUsage, bytes) <= 0) workspaceUsage.reserved += bytes;
    else
      await this.#mutex.run(workspaceId, () =>
        this.#freeSpaceAndReserve(workspaceId, workspaceUsage, bytes),
      );
    return () => {
      workspaceUsage.reserved -= bytes;
    };
  }

  async #freeSpaceAndReserve(
    workspaceId: string,
    workspaceUsage: WorkspaceUsage,
    bytes: number,
  ): Promise<void> {
    const deadline = performance.now() + WAIT_FOR_OTHERS_MS;
    let uncountedBefore = 0;
    while (this.#excess(workspaceUsage, bytes) > 0) {
      const { reserved, full } = workspaceUsage;
      if (full && performance.now() < full.until)
        throw new QuotaError(full.reason, "UNAVAILABLE").retryAfter(30 * SECOND);
      const uncountedBytes = await this.#freeSpace(workspaceId, workspaceUsage, bytes);
      if (this.#excess(workspaceUsage, bytes) <= 0) break;

      const canWait = performance.now() < deadline;
      // The readers also run in the background, and may have read these events meanwhile. So they
      // are stuck only if they cannot advance and the same events were kept twice in a row.
      const isRepeat = uncountedBytes === uncountedBefore;
      uncountedBefore = uncountedBytes;
      if (
        canWait &&
        uncountedBytes > 0 &&
        ((await this.#readers.advance(workspaceId)) || !isRepeat)
      )
        continue;
      // The events of requests in flight may have no pending deliveries once committed, and can
      // then be removed too.
      if (canWait && reserved + workspaceUsage.reserved > 0) await sleep(20);
      else {
        const tables = this.#journal.reportsOf(workspaceId);
        const reason = await whyFull(tables, workspaceId, this.#limit, uncountedBytes);
        workspaceUsage.full = { reason, until: performance.now() + SECOND / 4 };
      }
    }
    workspaceUsage.reserved += bytes;
  }

  /**
   * Removes old events. Returns the bytes of the events that had to be kept only because a reader
   * has yet to read them.
   */
  async #freeSpace(
    workspaceId: string,
    workspaceUsage: WorkspaceUsage,
    bytes: number,
  ): Promise<number> {
    await this.#readers.deleteUnusedStandings(workspaceId);
    const isUncounted = await this.#readers.uncounted(workspaceId);
    const { usage } = this.#journal.of(workspaceId);
    const slack = Math.min(SLACK.share * this.#limit, SLACK.atMost);
    const now = performance.now();
    const uncounted = new Map<string, number>();
    for (const from of now < workspaceUsage.cursor.until
      ? [workspaceUsage.cursor.after, ""]
      : [""]) {
      const { bytes: stored, sparedUntil } = await usage.of(workspaceId);
      workspaceUsage.stored = stored;
      const excess = this.#excess(workspaceUsage, bytes);
      if (excess <= 0) return 0;
      if (from === "") workspaceUsage.cursor = { after: "", until: now + MINUTE };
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
      for await (const reached of removal) workspaceUsage.cursor.after = reached;
    }
    workspaceUsage.stored = (await usage.of(workspaceId)).bytes;
    const excess = this.#excess(workspaceUsage, bytes);
    if (excess > 0) {
      const surplus =
        (await bytesOfExpiringRows(this.#journal, workspaceId)) - KEYS_SHARE * this.#limit;
      const enough = Math.min(surplus, excess + slack);
      await removeExpiringRows(this.#journal, workspaceId, Number.MAX_SAFE_INTEGER, enough);
      workspaceUsage.stored = (await usage.of(workspaceId)).bytes;
    }
    return sumOf(uncounted.values(), (size) => size);
  }

  #excess({ stored, reserved }: WorkspaceUsage, bytes: number): number {
    return stored + reserved + bytes - this.#limit;
  }

  #usageOf(workspaceId: string): WorkspaceUsage {
    let workspaceUsage = this.#usages.get(workspaceId);
    if (!workspaceUsage) {
      // Start as full, so that the first request reads the real usage.
      workspaceUsage = { stored: this.#limit, reserved: 0, cursor: { after: "", until: 0 } };
      this.#usages.set(workspaceId, workspaceUsage);
    }
    return workspaceUsage;
  }
}
