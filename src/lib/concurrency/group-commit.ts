import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { FairQueue } from "./fair-queue.js";

interface Waiter<Item, Result> {
  item: Item;
  weight: number;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Groups the items that arrive during one commit into the next commit, up to `maxWeight`. Tenants
 * share each group fairly, by weight.
 */
export class GroupCommit<Item, Result> {
  readonly #commit: (items: Item[]) => Promise<Result[]>;
  readonly #maxWeight: number;
  readonly #waiting = new FairQueue<Waiter<Item, Result>>();
  #running = false;

  /** `commit` must return one result per item, in order. */
  constructor(commit: (items: Item[]) => Promise<Result[]>, maxWeight: number) {
    this.#commit = commit;
    this.#maxWeight = maxWeight;
  }

  add(tenant: string, item: Item, weight: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push(tenant, { item, weight, resolve, reject });
      if (!this.#running) void this.#run();
    });
  }

  async #run(): Promise<void> {
    this.#running = true;
    // Let items from the same tick of the event loop join the first group.
    await yieldToEventLoop();
    while (!this.#waiting.isEmpty) {
      const group = this.#nextGroup();
      try {
        const results = await this.#commit(group.map(({ item }) => item));
        for (const [index, result] of results.entries()) group[index]?.resolve(result);
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.#running = false;
  }

  #nextGroup(): Waiter<Item, Result>[] {
    const group: Waiter<Item, Result>[] = [];
    let weightLeft = this.#maxWeight;
    for (let next = this.#waiting.peek(); next; next = this.#waiting.peek()) {
      const [tenant, waiter] = next;
      if (group.length > 0 && waiter.weight > weightLeft) break;
      this.#waiting.serve(tenant, waiter, waiter.weight);
      group.push(waiter);
      weightLeft -= waiter.weight;
    }
    return group;
  }
}
