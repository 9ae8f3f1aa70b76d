import { foldSeenIds } from "../storage/fold-seen.js";
import { INSTALLATION, type Journal, type Tables } from "../storage/journal.js";
import type { Claimer } from "../storage/seen-ids.js";
import { RESUMING_MARK } from "./slice.js";

/** For fewer, an entry in the log is no cheaper than their pages. */
const FEWEST_PER_ENTRY = 4;
/** About 5 MB. While as many again wait for their turn, new ones go straight to the table. */
const PER_FOLD = 30_000;

/** One commit's way to claim ids. */
export interface Claims extends Claimer {
  /** Once the commit is on disk. Any earlier, a failed request's retry would pass for a duplicate. */
  confirm(): void;
}

/** Knows the ids in the `SeenLog`, which has no index. It needs one process to take all events. */
export class RecentIds {
  readonly #journal: Journal;
  #logged: Set<string>;
  #folding = new Set<string>();
  #fold: Promise<void> | undefined;

  static async load(journal: Journal): Promise<RecentIds> {
    return new RecentIds(journal, (await journal.reportsOf(INSTALLATION).seenLog.all()).keys);
  }

  private constructor(journal: Journal, keys: readonly string[]) {
    this.#journal = journal;
    this.#logged = new Set(keys);
  }

  claimsIn({ seen, seenLog }: Tables): Claims {
    let logged: string[] = [];
    return {
      claim: async (keys, at) => {
        // Before the table is asked, since a fold moves them from here to there.
        const unseen = await seen.unknown(
          keys.filter((key) => !this.#logged.has(key) && !this.#folding.has(key)),
        );
        const fresh = [...unseen];
        if (this.#isForLog(fresh)) {
          logged = fresh;
          await seenLog.append(fresh, at);
        } else await seen.add(fresh, at);
        return unseen;
      },
      confirm: () => {
        for (const key of logged) this.#logged.add(key);
        if (logged.length > 0 && this.#logged.size >= PER_FOLD) this.#fold ??= this.#foldAll();
      },
    };
  }

  async finishFold(): Promise<void> {
    await this.#fold;
  }

  /** Ids to resume a request by are removed again, which only the table can do. */
  #isForLog(keys: readonly string[]): boolean {
    return (
      keys.length >= FEWEST_PER_ENTRY &&
      this.#logged.size + this.#folding.size < 2 * PER_FOLD &&
      !keys.some((key) => key.includes(` ${RESUMING_MARK}`))
    );
  }

  async #foldAll(): Promise<void> {
    [this.#folding, this.#logged] = [this.#logged, new Set()];
    // If it fails they stay in the log, and so must stay known. The pruner reports such trouble.
    await foldSeenIds(this.#journal).catch(() => {
      for (const key of this.#folding) this.#logged.add(key);
    });
    this.#folding = new Set();
    this.#fold = undefined;
  }
}
