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

  has(party: string): boolean {
    return this.#lines.has(party);
  }

  push(party: string, item: Item): void {
    const line = this.#lines.get(party);
    if (line) line.push(item);
    else this.#lines.set(party, [item]);
  }

  /** Whose turn it is, among those who may go. */
  peek(mayGo: (party: string, item: Item) => boolean = () => true): [string, Item] | undefined {
    let next: [string, Item] | undefined;
    for (const [party, [item]] of this.#lines) {
      if (item === undefined || !mayGo(party, item)) continue;
      if (!next || this.#hadBy(party) < this.#hadBy(next[0])) next = [party, item];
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
  serve(party: string, item: Item, cost: number): void {
    this.remove(party, item);
    this.#floor = this.#hadBy(party);
    this.charge(party, cost);
  }

  remove(party: string, item: Item): void {
    const line = this.#lines.get(party) ?? [];
    const place = line.indexOf(item);
    if (place >= 0) line.splice(place, 1);
    // Alone, it has nobody to go behind, and a map that is changed so often keeps being rebuilt.
    if (line.length > 0 && this.#lines.size === 1) return;
    // Setting it anew sends the party behind those that have had as much.
    this.#lines.delete(party);
    if (line.length > 0) this.#lines.set(party, line);
  }

  charge(party: string, cost: number): void {
    if (this.#had.size >= MAX_REMEMBERED && !this.#had.has(party)) {
      for (const other of this.#had.keys()) if (!this.#lines.has(other)) this.#had.delete(other);
    }
    this.#had.set(party, this.#hadBy(party) + cost);
  }

  #hadBy(party: string): number {
    return Math.max(this.#floor, this.#had.get(party) ?? 0);
  }
}
