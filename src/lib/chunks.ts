/** Splits items into chunks that weigh at most `limit`. A heavier item gets a chunk to itself. */
export function* chunksOf<Item>(
  items: Iterable<Item>,
  limit: number,
  weigh: (item: Item) => number,
): Generator<Item[]> {
  let chunk: Item[] = [];
  let weight = 0;
  for (const item of items) {
    const added = weigh(item);
    if (chunk.length > 0 && weight + added > limit) {
      yield chunk;
      [chunk, weight] = [[], 0];
    }
    chunk.push(item);
    weight += added;
  }
  if (chunk.length > 0) yield chunk;
}

export function sumOf<Item>(items: Iterable<Item>, weigh: (item: Item) => number): number {
  let sum = 0;
  for (const item of items) sum += weigh(item);
  return sum;
}
