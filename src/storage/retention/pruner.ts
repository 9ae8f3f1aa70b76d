import { sumOf } from "../../lib/chunks.js";
import { clock } from "../../lib/time/clock.js";
import type { EventHead } from "../../model/events/event.js";
import { INSTALLATION, type Journal } from "../journal.js";
import { deleteRows, ROWS_PER_WRITE } from "../small-writes.js";
import { allOf, type Clause } from "../sql/database.js";
import { scanInPages } from "../sql/paging.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfState, workspaceOfStateKey } from "../tables/provider-state.js";
import { TABLE_DECLARATIONS, type Tables } from "../tables/tables.js";
import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";
import { removeExpiringRows } from "./expiring-rows.js";

const PAGES_PER_RUN = 20;

/** Resolves with a test for the events that must be kept although no delivery is pending. */
export type NeededEvents = (workspaceId: string) => Promise<(event: EventHead) => Promise<boolean>>;

/** Removes expired events and rows, in writes small enough not to delay ingest. */
export class Pruner {
  readonly #journal: Journal;
  readonly #retention: number;
  readonly #neededEvents: NeededEvents | undefined;
  /** The unfinished sweep of each table, which the next run continues. */
  readonly #sweeps = new Map<string, AsyncGenerator<Clause>>();
  #providerStateCursor = "";

  constructor(journal: Journal, retention: number, neededEvents?: NeededEvents) {
    this.#neededEvents = neededEvents;
    this.#journal = journal;
    this.#retention = retention;
  }

  async run(
    workspaceIds: readonly string[],
    signal: AbortSignal,
    now = clock.now(),
  ): Promise<void> {
    const cutoff = now - this.#retention;
    for (const workspaceId of workspaceIds) {
      await this.#removeEvents(workspaceId, cutoff, now, signal);
      if (signal.aborted) return;
      await removeExpiringRows(this.#journal, workspaceId, now);
    }
    await this.#pruneProviderState(signal, now);
    for (const table of TABLE_DECLARATIONS) {
      const expired = table.expired?.({ now, cutoff });
      if (expired && table.lacksExpiryIndex) await this.#sweep(table, expired, signal);
      else if (expired) await deleteRows(this.#journal, INSTALLATION, table, expired, signal);
    }
  }

  /** Goes through some pages of a table in each run, and starts over at its end. */
  async #sweep(table: TableDeclaration, expired: Clause, signal: AbortSignal): Promise<void> {
    const { name, key } = table;
    const { sql } = this.#journal.reportsOf(INSTALLATION);
    for (let count = 0; count < PAGES_PER_RUN && !signal.aborted; count += 1) {
      // Taken out of the map while in use, so that a sweep that fails starts over.
      const pages =
        this.#sweeps.get(name) ??
        scanInPages(sql, { table: name, keys: key, within: ["TRUE", []], length: ROWS_PER_WRITE });
      this.#sweeps.delete(name);
      const page = await pages.next();
      if (page.done) return;
      await deleteRows(this.#journal, INSTALLATION, table, allOf(page.value, expired), signal);
      this.#sweeps.set(name, pages);
    }
  }

  async #removeEvents(
    workspaceId: string,
    cutoff: number,
    now: number,
    signal: AbortSignal,
  ): Promise<void> {
    const { events } = this.#journal.reportsOf(workspaceId);
    // Ids cannot tell an event's age: after a clock that ran ahead, they stay ahead.
    const firstKept = await events.firstReceived(workspaceId, cutoff, now);
    const isNeeded = await this.#neededEvents?.(workspaceId);
    const removal = removeEvents(this.#journal, {
      workspaceId,
      after: "",
      before: firstKept ?? AFTER_EVERY_ID,
      // A failed delivery is kept for the retention period from when it failed. Otherwise a
      // delivery that failed after a long wait could never be replayed.
      heldBy: ["status = 'pending' OR status = 'failed' AND failed_at >= ?", [cutoff]],
      isNeeded: async (event) => event.receivedAt >= cutoff || Boolean(await isNeeded?.(event)),
    });
    for await (const _ of removal) if (signal.aborted) return;
  }

  async #pruneProviderState(signal: AbortSignal, now: number): Promise<void> {
    const reports = this.#journal.reportsOf(INSTALLATION);
    for (let count = 0; count < PAGES_PER_RUN && !signal.aborted; count += 1) {
      const { keys, last } = await reports.providerState.expired(
        this.#providerStateCursor,
        ROWS_PER_WRITE,
        now,
      );
      this.#providerStateCursor = last;
      for (const workspaceId of new Set(keys.map(workspaceOfStateKey))) {
        const workspaceKeys = keys.filter((key) => workspaceOfStateKey(key) === workspaceId);
        await this.#journal.write(workspaceId, [workspaceId], (tables) =>
          removeExpiredState(tables, workspaceId, workspaceKeys, now),
        );
      }
      if (last === "") return;
    }
  }
}

async function removeExpiredState(
  tables: Tables,
  workspaceId: string,
  keys: readonly string[],
  now: number,
): Promise<void> {
  const removed = await tables.providerState.removeExpired(keys, now);
  await tables.usage.add([[workspaceId, -sumOf(removed, ({ state }) => bytesOfState(state))]]);
}
