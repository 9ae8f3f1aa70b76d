import { DAY } from "../model/duration.js";
import { idFloor } from "../model/ids.js";
import type { Journal } from "./journal.js";

// Some signatures, CFTools' among them, never expire. Only this record stops a replay.
const KEEP_SEEN_IDS = 90 * DAY;
const EVENTS_PER_WRITE = 500;
const SEEN_IDS_PER_WRITE = 2000;
const SEEN_WRITES_PER_RUN = 10;

/** Removes what is past its time, in writes so small that intake hardly waits for them. */
export class Pruner {
  readonly #journal: Journal;
  readonly #retention: number;
  #seenCursor = "";

  constructor(journal: Journal, retention: number) {
    this.#journal = journal;
    this.#retention = retention;
  }

  async run(workspaceIds: readonly string[], signal: AbortSignal, now = Date.now()): Promise<void> {
    const cutoff = now - this.#retention;
    for (const workspaceId of workspaceIds) await this.#pruneEvents(workspaceId, cutoff, signal);
    await this.#journal.write(["refusals"], ({ refusals }) => refusals.removeBefore(cutoff));

    // An index by age would slow every event down, so these are swept a stretch at a time.
    const seenCutoff = Math.min(cutoff, now - KEEP_SEEN_IDS);
    for (let writes = 0; writes < SEEN_WRITES_PER_RUN && !signal.aborted; writes += 1) {
      this.#seenCursor = await this.#journal.write([], ({ seen }) =>
        seen.sweep(this.#seenCursor, SEEN_IDS_PER_WRITE, seenCutoff),
      );
      if (this.#seenCursor === "") break;
    }
  }

  async #pruneEvents(workspaceId: string, cutoff: number, signal: AbortSignal): Promise<void> {
    const end = idFloor("evt", cutoff);
    let after = "";
    while (!signal.aborted) {
      const last = await this.#journal.events.endOfStretch(
        workspaceId,
        after,
        end,
        EVENTS_PER_WRITE,
      );
      if (last === undefined) return;
      await this.#journal.write([workspaceId], ({ events }) =>
        events.removeSettled(workspaceId, after, last),
      );
      after = last;
    }
  }
}
