const MAX_TRACKED_TENANTS = 1000;

/**
 * One FIFO queue per tenant. The tenant that has been charged the least goes first. An idle tenant
 * builds up no credit.
 */
export class FairQueue<Item> {
  readonly #queues = new Map<string, Item[]>();
  readonly #usage = new Map<string, number>();
  /**
   * The usage of the tenant that was served last, at that moment. No tenant counts as having used
   * less, which is what keeps idle tenants from building up credit.
   */
  #floor = 0;

  get isEmpty(): boolean {
    return this.#queues.size === 0;
  }

  has(tenant: string): boolean {
    return this.#queues.has(tenant);
  }

  push(tenant: string, item: Item): void {
    const queue = this.#queues.get(tenant);
    if (queue) queue.push(item);
    else this.#queues.set(tenant, [item]);
  }

  /** Returns the next tenant and its first item, among those for which `isEligible` is true. */
  peek(
    isEligible: (tenant: string, item: Item) => boolean = () => true,
  ): [string, Item] | undefined {
    let next: [string, Item] | undefined;
    for (const [tenant, [item]] of this.#queues) {
      if (item === undefined || !isEligible(tenant, item)) continue;
      if (!next || this.#usageOf(tenant) < this.#usageOf(next[0])) next = [tenant, item];
    }
    return next;
  }

  /** Removes and returns the next item, and charges its tenant `cost`. */
  shift(cost = 0): [string, Item] | undefined {
    const next = this.peek();
    if (next) this.serve(...next, cost);
    return next;
  }

  /** Removes an item that `peek` returned, and charges its tenant `cost`. */
  serve(tenant: string, item: Item, cost: number): void {
    this.remove(tenant, item);
    this.#floor = this.#usageOf(tenant);
    this.charge(tenant, cost);
  }

  remove(tenant: string, item: Item): void {
    const queue = this.#queues.get(tenant) ?? [];
    const index = queue.indexOf(item);
    if (index >= 0) queue.splice(index, 1);
    // A sole tenant needs no reordering. Skipping it avoids constant rehashing of the map.
    if (queue.length > 0 && this.#queues.size === 1) return;
    // Reinserting the key moves the tenant behind the others with equal usage.
    this.#queues.delete(tenant);
    if (queue.length > 0) this.#queues.set(tenant, queue);
  }

  charge(tenant: string, cost: number): void {
    if (this.#usage.size >= MAX_TRACKED_TENANTS && !this.#usage.has(tenant)) {
      for (const other of this.#usage.keys())
        if (!this.#queues.has(other)) this.#usage.delete(other);
    }
    this.#usage.set(tenant, this.#usageOf(tenant) + cost);
  }

  #usageOf(tenant: string): number {
    return Math.max(this.#floor, this.#usage.get(tenant) ?? 0);
  }
}
