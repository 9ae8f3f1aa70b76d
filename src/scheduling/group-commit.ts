import { setImmediate as nextTurn } from "node:timers/promises";

interface Waiter<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Lets all that arrives while one commit is syncing share the next one. */
export class GroupCommit<Item, Result> {
  readonly #commit: (items: Item[]) => Promise<Result[]>;
  readonly #gather: (isFirst: boolean) => Promise<unknown> | undefined;
  #waiting: Waiter<Item, Result>[] = [];
  #running = false;

  /**
   * `commit` answers with one result per item, in order. `gather` is the pause in which others can
   * join a group; by default, those from the same turn of the event loop join the first.
   */
  constructor(
    commit: (items: Item[]) => Promise<Result[]>,
    gather = (isFirst: boolean): Promise<unknown> | undefined => (isFirst ? nextTurn() : undefined),
  ) {
    this.#commit = commit;
    this.#gather = gather;
  }

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, resolve, reject });
      if (!this.#running) void this.#run();
    });
  }

  async #run(): Promise<void> {
    this.#running = true;
    for (let isFirst = true; this.#waiting.length > 0; isFirst = false) {
      await this.#gather(isFirst);
      const group = this.#waiting;
      this.#waiting = [];
      try {
        const results = await this.#commit(group.map(({ item }) => item));
        for (const [index, result] of results.entries()) group[index]?.resolve(result);
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.#running = false;
  }
}
