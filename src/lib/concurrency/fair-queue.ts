const MAX_REMEMBERED = 1000;

/** A line in which the party that has had the least goes first. Idling saves nothing up. */
export class FairQueue<Item> {
  readonly #lines = new Map<string, Item[]>();
  readonly #had = new Map<string, number>();
  /** What the party that went last had had by then. Nobody counts as having had less. */
  #floor = 0;

  get isEmpty(): boolean {
    return this.#lines.size === 0;
  }

  has(tenant: string): boolean {
    return this.#lines.has(tenant);
  }

  push(tenant: string, item: Item): void {
    const line = this.#lines.get(tenant);
    if (line) line.push(item);
    else this.#lines.set(tenant, [item]);
  }

  /** Whose turn it is, among those who may go. */
  peek(mayGo: (tenant: string, item: Item) => boolean = () => true): [string, Item] | undefined {
    let next: [string, Item] | undefined;
    for (const [tenant, [item]] of this.#lines) {
      if (item === undefined || !mayGo(tenant, item)) continue;
      if (!next || this.#hadBy(tenant) < this.#hadBy(next[0])) next = [tenant, item];
    }
    return next;
  }

  /** Takes the next item out, and charges its party `cost`. */
  shift(cost = 0): [string, Item] | undefined {
    const next = this.peek();
    if (next) this.serve(...next, cost);
    return next;
  }

  /** The same for an item that `peek` gave. */
  serve(tenant: string, item: Item, cost: number): void {
    this.remove(tenant, item);
    this.#floor = this.#hadBy(tenant);
    this.charge(tenant, cost);
  }

  remove(tenant: string, item: Item): void {
    const line = this.#lines.get(tenant) ?? [];
    const place = line.indexOf(item);
    if (place >= 0) line.splice(place, 1);
    // Alone, it has nobody to go behind, and a map that is changed so often keeps being rebuilt.
    if (line.length > 0 && this.#lines.size === 1) return;
    // Setting it anew sends the party behind those that have had as much.
    this.#lines.delete(tenant);
    if (line.length > 0) this.#lines.set(tenant, line);
  }

  charge(tenant: string, cost: number): void {
    if (this.#had.size >= MAX_REMEMBERED && !this.#had.has(tenant)) {
      for (const other of this.#had.keys()) if (!this.#lines.has(other)) this.#had.delete(other);
    }
    this.#had.set(tenant, this.#hadBy(tenant) + cost);
  }

  #hadBy(tenant: string): number {
    return Math.max(this.#floor, this.#had.get(tenant) ?? 0);
  }
}
