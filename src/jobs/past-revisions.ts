import { LRUCache } from "lru-cache";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { MB } from "../lib/size.js";
import type { Directory } from "../model/config/workspace.js";
import type { Journal } from "../storage/journal.js";
import { type Revision, revisionIn, revisionOf, routerOf } from "./revision.js";

/** Finds the revision that an event or a delivery met. */
export class PastRevisions {
  readonly #directory: Directory;
  readonly #journal: Journal;
  readonly #loading = new KeyedMutex();
  readonly #lately = new LRUCache<string, Revision>({
    maxSize: 12 * MB,
    // One that is larger than the cache would be loaded again for each delivery.
    sizeCalculation: ({ json }) => Math.min(json.length, 6 * MB),
  });

  constructor(directory: Directory, journal: Journal) {
    this.#directory = directory;
    this.#journal = journal;
  }

  /** Undefined for one that no stored event met. */
  async find(workspaceId: string, number: number): Promise<Revision | undefined> {
    const workspace = this.#directory.workspace(workspaceId);
    if (workspace.revision === number) return runStep(workspaceId, () => revisionOf(workspace));
    const key = `${workspaceId} ${number}`;
    // All of a workspace's lanes may want the same one at once.
    return (
      this.#lately.get(key) ??
      this.#loading.run(
        workspaceId,
        async () => this.#lately.get(key) ?? this.#load(workspaceId, number),
      )
    );
  }

  async #load(workspaceId: string, number: number): Promise<Revision | undefined> {
    const sealed = await this.#journal.of(workspaceId).shared.revision(workspaceId, number);
    if (sealed === undefined) return undefined;
    const revision = await runStep(workspaceId, () =>
      revisionIn(this.#journal.cipher.decrypt(sealed)),
    );
    await runStep(workspaceId, () => routerOf(revision));
    this.#lately.set(`${workspaceId} ${number}`, revision);
    return revision;
  }
}
