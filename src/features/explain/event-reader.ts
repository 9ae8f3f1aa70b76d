import { chunksOf, sumOf } from "../../lib/chunks.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import type { EventHead, StoredEvent } from "../../model/events/event.js";
import { type EventTable, LOADING_BYTES } from "../../storage/tables/events.js";

const bytesOf = ({ bytes }: EventHead): number => bytes;

/** Returns the longest prefix of `heads` that fits in `limit` bytes, but at least one event. */
export function takeWithinBytes(limit: number, heads: readonly EventHead[]): EventHead[] {
  return chunksOf(heads, limit, bytesOf).next().value ?? [];
}

/** Loads one workspace's events in chunks, reserving each chunk's size from the memory budget. */
export class EventReader {
  constructor(
    readonly workspaceId: string,
    readonly log: EventTable,
    readonly memoryBudget: MemoryBudget,
  ) {}

  /** Calls `use` for each chunk until it returns `false`. Events deleted meanwhile are skipped. */
  async read(
    heads: readonly EventHead[],
    use: (events: StoredEvent[]) => Promise<unknown>,
  ): Promise<void> {
    for (const chunk of chunksOf(heads, LOADING_BYTES, bytesOf)) {
      const result = await this.memoryBudget.use(
        this.workspaceId,
        sumOf(chunk, bytesOf),
        async () => use(await this.log.load(chunk)),
      );
      if (result === false) return;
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
