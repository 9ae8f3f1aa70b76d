import { sumOf } from "../../lib/chunks.js";
import { clock } from "../../lib/time/clock.js";
import type { EventHead } from "../../model/events/event.js";
import { INSTALLATION, type Journal } from "../journal.js";
import { deleteRows, ROWS_PER_WRITE } from "../small-writes.js";
import { both, type Clause } from "../sql/database.js";
import { scanInPages } from "../sql/paging.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfState, workspaceOfStateKey } from "../tables/provider-state.js";
import { TABLE_DECLARATIONS, type Tables } from "../tables/tables.js";
import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";

const STRETCHES_PER_RUN = 20;

/** Resolves with a test for the events that a workspace must keep although they are settled. */
export type NeededEvents = (workspaceId: string) => Promise<(event: EventHead) => Promise<boolean>>;

/** Removes what is past its time, in writes so small that intake hardly waits for them. */
export class Pruner {
  readonly #journal: Journal;
  readonly #retention: number;
  readonly #neededEvents: NeededEvents | undefined;
  /** By table, where its sweep goes on. */
  readonly #sweeps = new Map<string, AsyncGenerator<Clause>>();
  #memoryCursor = "";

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
    }
    await this.#forget(signal, now);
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
    for (let count = 0; count < STRETCHES_PER_RUN && !signal.aborted; count += 1) {
      // Taken out of the map while in use, so that a sweep that fails starts over.
      const pages =
        this.#sweeps.get(name) ??
        scanInPages(sql, { table: name, keys: key, within: ["TRUE", []], length: ROWS_PER_WRITE });
      this.#sweeps.delete(name);
      const page = await pages.next();
      if (page.done) return;
      await deleteRows(this.#journal, INSTALLATION, table, both(page.value, expired), signal);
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
      // A failure gets its own time, or one at the end of a long wait could never be replayed.
      heldBy: ["status = 'pending' OR status = 'failed' AND failed_at >= ?", [cutoff]],
      isNeeded: async (event) => event.receivedAt >= cutoff || Boolean(await isNeeded?.(event)),
    });
    for await (const _ of removal) if (signal.aborted) return;
  }

  async #forget(signal: AbortSignal, now: number): Promise<void> {
    const { memories } = this.#journal.reportsOf(INSTALLATION);
    for (let stretches = 0; stretches < STRETCHES_PER_RUN && !signal.aborted; stretches += 1) {
      const { keys, last } = await memories.expired(this.#memoryCursor, ROWS_PER_WRITE, now);
      this.#memoryCursor = last;
      for (const workspaceId of new Set(keys.map(workspaceOfStateKey))) {
        const own = keys.filter((key) => workspaceOfStateKey(key) === workspaceId);
        await this.#journal.write(workspaceId, [workspaceId], (tables) =>
          removeMemories(tables, workspaceId, own, now),
        );
      }
      if (last === "") return;
    }
  }
}

async function removeMemories(
  { memories, usage }: Tables,
  workspaceId: string,
  keys: readonly string[],
  now: number,
): Promise<void> {
  const removed = await memories.removeExpired(keys, now);
  await usage.add([[workspaceId, -sumOf(removed, ({ state }) => bytesOfState(state))]]);
}
