import { DAY } from "../model/duration.js";
import type { EventHead } from "../model/event.js";
import { idFloor } from "../model/ids.js";
import { sumOf } from "../scheduling/chunks.js";
import { clock } from "../scheduling/clock.js";
import { ROWS_PER_WRITE, removeAll } from "./drain.js";
import { AFTER_EVERY_ID, removeEvents } from "./event-removal.js";
import { INSTALLATION, type Journal, type Tables } from "./journal.js";
import { bytesOfMemory, workspaceOfMemory } from "./memories.js";

// Some signatures, CFTools' among them, never expire. Only this record stops a replay.
const KEEP_SEEN_IDS = 90 * DAY;
const STRETCHES_PER_RUN = 20;

/** Resolves with a test for the events that a workspace must keep although they are settled. */
export type NeededEvents = (workspaceId: string) => Promise<(event: EventHead) => Promise<boolean>>;

/** Removes what is past its time, in writes so small that intake hardly waits for them. */
export class Pruner {
  readonly #journal: Journal;
  readonly #retention: number;
  readonly #neededEvents: NeededEvents | undefined;
  #seenCursor = "";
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
    await this.#journal.write(INSTALLATION, ["refusals"], async ({ refusals, firings }) => {
      await refusals.removeBefore(cutoff);
      await firings.removeBefore(now - DAY);
    });
    const removals: ((tables: Tables) => Promise<number>)[] = [
      ({ cooldowns }) => cooldowns.removeBefore(cutoff, ROWS_PER_WRITE),
      ({ tallies }) => tallies.removeExpired(now, ROWS_PER_WRITE),
      ({ tallies }) => tallies.removeIdle(idFloor("evt", cutoff), ROWS_PER_WRITE),
    ];
    for (const removeSome of removals)
      await removeAll(this.#journal, INSTALLATION, removeSome, () => !signal.aborted);

    // An index by age would slow every event down, so these two are swept a stretch at a time.
    await this.#forget(signal, now);
    const seenCutoff = Math.min(cutoff, now - KEEP_SEEN_IDS);
    for (let writes = 0; writes < STRETCHES_PER_RUN && !signal.aborted; writes += 1) {
      this.#seenCursor = await this.#journal.write(INSTALLATION, [], ({ seen }) =>
        seen.sweep(this.#seenCursor, ROWS_PER_WRITE, seenCutoff),
      );
      if (this.#seenCursor === "") break;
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
      for (const workspaceId of new Set(keys.map(workspaceOfMemory))) {
        const own = keys.filter((key) => workspaceOfMemory(key) === workspaceId);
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
  await usage.add([[workspaceId, -sumOf(removed, ({ state }) => bytesOfMemory(state))]]);
}
