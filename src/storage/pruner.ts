import { DAY } from "../model/duration.js";
import { idFloor } from "../model/ids.js";
import { sumOf } from "../scheduling/chunks.js";
import type { Clause } from "./database.js";
import { drain, ROWS_PER_WRITE, removeAll } from "./drain.js";
import { removeEvents } from "./event-removal.js";
import { foldSeenIds } from "./fold-seen.js";
import { INSTALLATION, type Journal, type Tables } from "./journal.js";
import { bytesOfMemory, workspaceOfMemory } from "./memories.js";

// Some signatures, CFTools' among them, never expire. Only this record stops a replay.
const KEEP_SEEN_IDS = 90 * DAY;
const STRETCHES_PER_RUN = 20;

/** Removes what is past its time, in writes so small that intake hardly waits for them. */
export class Pruner {
  readonly #journal: Journal;
  readonly #retention: number;
  #seenCursor = "";
  #memoryCursor = "";

  constructor(journal: Journal, retention: number) {
    this.#journal = journal;
    this.#retention = retention;
  }

  async run(workspaceIds: readonly string[], signal: AbortSignal, now = Date.now()): Promise<void> {
    const cutoff = now - this.#retention;
    const before = idFloor("evt", cutoff);
    // A failure gets its own time, or one at the end of a long wait could never be replayed.
    const heldBy: Clause = ["status = 'pending' OR status = 'failed' AND failed_at >= ?", [cutoff]];
    for (const workspaceId of workspaceIds) {
      for await (const _ of removeEvents(this.#journal, {
        workspaceId,
        after: "",
        before,
        heldBy,
      })) {
        if (signal.aborted) return;
      }
    }
    await this.#journal.write(INSTALLATION, ["refusals"], async ({ refusals, firings }) => {
      await refusals.removeBefore(cutoff);
      await firings.removeBefore(now - DAY);
    });
    const removals: ((tables: Tables) => Promise<number>)[] = [
      ({ cooldowns }) => cooldowns.removeBefore(cutoff, ROWS_PER_WRITE),
      ({ tallies }) => tallies.removeExpired(now, ROWS_PER_WRITE),
      ({ tallies }) => tallies.removeIdle(before, ROWS_PER_WRITE),
    ];
    for (const removeSome of removals)
      await removeAll(this.#journal, INSTALLATION, removeSome, () => !signal.aborted);

    // An index by age would slow every event down, so these two are swept a stretch at a time.
    await this.#forget(signal, now);
    await foldSeenIds(this.#journal);
    const seenCutoff = Math.min(cutoff, now - KEEP_SEEN_IDS);
    for (let writes = 0; writes < STRETCHES_PER_RUN && !signal.aborted; writes += 1) {
      this.#seenCursor = await this.#journal.write(INSTALLATION, [], ({ seen }) =>
        seen.sweep(this.#seenCursor, ROWS_PER_WRITE, seenCutoff),
      );
      if (this.#seenCursor === "") break;
    }
  }

  async #forget(signal: AbortSignal, now: number): Promise<void> {
    const { memoryLog, memories } = this.#journal.reportsOf(INSTALLATION);
    for (const workspaceId of await memoryLog.workspaces()) await this.#fold(workspaceId, signal);
    for (let stretches = 0; stretches < STRETCHES_PER_RUN && !signal.aborted; stretches += 1) {
      const { keys, last } = await memories.expired(this.#memoryCursor, ROWS_PER_WRITE, now);
      this.#memoryCursor = last;
      for (const workspaceId of new Set(keys.map(workspaceOfMemory))) {
        const own = keys.filter((key) => workspaceOfMemory(key) === workspaceId);
        await this.#fold(workspaceId, signal);
        await this.#journal.write(workspaceId, [workspaceId], (tables) =>
          removeMemories(tables, workspaceId, own, now),
        );
      }
      if (last === "") return;
    }
  }

  /** A busy workspace's log never stays empty, so this stops after a while. */
  #fold(workspaceId: string, signal: AbortSignal): Promise<void> {
    let writes = 0;
    return drain(
      this.#journal,
      workspaceId,
      ({ memoryLog }) => memoryLog.foldSome(workspaceId),
      () => writes++ < STRETCHES_PER_RUN && !signal.aborted,
    );
  }
}

async function removeMemories(
  { memories, memoryLog, usage }: Tables,
  workspaceId: string,
  keys: readonly string[],
  now: number,
): Promise<void> {
  // The log may have renewed one of them. If it is too long for this write, they wait for the next sweep.
  if ((await memoryLog.foldSome(workspaceId)) && (await memoryLog.foldSome(workspaceId))) return;
  const removed = await memories.removeExpired(keys, now);
  await usage.add([[workspaceId, -sumOf(removed, ({ state }) => bytesOfMemory(state))]]);
}
