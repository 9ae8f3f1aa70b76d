import { DAY } from "../model/duration.js";
import { idFloor } from "../model/ids.js";
import type { Workspace } from "../model/workspace.js";
import type { Journal } from "./journal.js";

// Some signatures, CFTools' among them, never expire. Only this record stops a replay.
const KEEP_SEEN_IDS = 90 * DAY;
const EVENTS_PER_WRITE = 500;
const ROWS_PER_WRITE = 2000;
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

  async run(
    workspaces: readonly Workspace[],
    signal: AbortSignal,
    now = Date.now(),
  ): Promise<void> {
    const cutoff = now - this.#retention;
    for (const workspace of workspaces) await this.#pruneEvents(workspace, cutoff, signal);
    await this.#journal.write(["refusals"], ({ refusals }) => refusals.removeBefore(cutoff));
    await this.#journal.write([], ({ cooldowns }) => cooldowns.removeBefore(cutoff));

    let removed = ROWS_PER_WRITE;
    while (removed === ROWS_PER_WRITE && !signal.aborted) {
      removed = await this.#journal.write([], ({ tallies }) =>
        tallies.removeExpired(now, ROWS_PER_WRITE),
      );
    }

    // An index by age would slow every event down, so these are swept a stretch at a time.
    const seenCutoff = Math.min(cutoff, now - KEEP_SEEN_IDS);
    for (let writes = 0; writes < SEEN_WRITES_PER_RUN && !signal.aborted; writes += 1) {
      this.#seenCursor = await this.#journal.write([], ({ seen }) =>
        seen.sweep(this.#seenCursor, ROWS_PER_WRITE, seenCutoff),
      );
      if (this.#seenCursor === "") break;
    }
  }

  async #pruneEvents(workspace: Workspace, cutoff: number, signal: AbortSignal): Promise<void> {
    const end = idFloor("evt", cutoff);
    let after = "";
    while (!signal.aborted) {
      const last = await this.#journal.events.endOfStretch(
        workspace.id,
        after,
        end,
        EVENTS_PER_WRITE,
      );
      if (last === undefined) return;
      await this.#journal.write([workspace.id], async ({ events, revisions }) => {
        await events.removeSettled(workspace.id, after, last);
        await revisions.removeUnused(workspace);
      });
      after = last;
    }
  }
}
