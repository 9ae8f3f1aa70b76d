import { chunksOf, sumOf } from "../../lib/chunks.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import type { EventHead, StoredEvent } from "../../model/events/event.js";
import { type EventTable, LOADING_BYTES } from "../../storage/tables/events.js";

const bytesOf = ({ bytes }: EventHead): number => bytes;

/** The first of `heads` that fit in `limit` bytes, and at least one. */
export function within(limit: number, heads: readonly EventHead[]): EventHead[] {
  return chunksOf(heads, limit, bytesOf).next().value ?? [];
}

/** Loads one workspace's events a few at a time, each within the room that there is for them. */
export class EventReader {
  constructor(
    readonly workspaceId: string,
    readonly log: EventTable,
    readonly room: MemoryBudget,
  ) {}

  /** `use` may answer `false` to stop there. Events that are gone by now are passed over. */
  async read(
    heads: readonly EventHead[],
    use: (events: StoredEvent[]) => Promise<unknown>,
  ): Promise<void> {
    for (const some of chunksOf(heads, LOADING_BYTES, bytesOf)) {
      const answer = await this.room.use(this.workspaceId, sumOf(some, bytesOf), async () =>
        use(await this.log.load(some)),
      );
      if (answer === false) return;
    }
  }

  async map<Result>(
    heads: readonly EventHead[],
    use: (event: StoredEvent) => Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    await this.read(heads, async (events) => {
      for (const event of events) results.push(await use(event));
    });
    return results;
  }
}
