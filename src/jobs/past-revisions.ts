import { LRUCache } from "lru-cache";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { MB } from "../lib/size.js";
import type { Directory } from "../model/config/workspace.js";
import type { Journal } from "../storage/journal.js";
import { type Revision, revisionFromJson, revisionOf, routerOf } from "./revision.js";

/** Loads and caches the revisions that stored events and deliveries were matched under. */
export class PastRevisions {
  readonly #directory: Directory;
  readonly #journal: Journal;
  readonly #loadMutex = new KeyedMutex();
  readonly #cache = new LRUCache<string, Revision>({
    maxSize: 12 * MB,
    // The size is capped, because a revision larger than the cache would be loaded again for each
    // delivery.
    sizeCalculation: ({ json }) => Math.min(json.length, 6 * MB),
  });

  constructor(directory: Directory, journal: Journal) {
    this.#directory = directory;
    this.#journal = journal;
  }

  /** Undefined for a past revision that no stored event was matched under. */
  async find(workspaceId: string, number: number): Promise<Revision | undefined> {
    const workspace = this.#directory.workspace(workspaceId);
    if (workspace.revision === number) return runStep(workspaceId, () => revisionOf(workspace));
    const key = `${workspaceId} ${number}`;
    // Load one at a time, because all of a workspace's queues may ask for a revision at once.
    return (
      this.#cache.get(key) ??
      this.#loadMutex.run(
        workspaceId,
        async () => this.#cache.get(key) ?? this.#load(workspaceId, number),
      )
    );
  }

  async #load(workspaceId: string, number: number): Promise<Revision | undefined> {
    const encrypted = await this.#journal.of(workspaceId).shared.revision(workspaceId, number);
    if (encrypted === undefined) return undefined;
    const revision = await runStep(workspaceId, () =>
      revisionFromJson(this.#journal.cipher.decrypt(encrypted)),
    );
    await runStep(workspaceId, () => routerOf(revision));
    this.#cache.set(`${workspaceId} ${number}`, revision);
    return revision;
  }
}
