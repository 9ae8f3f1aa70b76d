/** Returns the items that were added and removed between `base` and `now`. */
export function itemChanges<Item>(
  base: readonly Item[],
  now: readonly Item[],
  keyOf: (item: Item) => string = String,
): { added: Item[]; removed: Item[] } {
  return { added: without(now, base, keyOf), removed: without(base, now, keyOf) };
}

/** A three-way merge: applies the other side's additions and removals to the user's items. */
export function mergeItems<Item>(
  base: readonly Item[],
  mine: readonly Item[],
  theirs: readonly Item[],
  keyOf: (item: Item) => string = String,
): Item[] {
  if (isSame(base.map(keyOf), mine.map(keyOf))) return [...theirs];
  const { added, removed } = itemChanges(base, theirs, keyOf);
  return [...without(mine, removed, keyOf), ...without(added, mine, keyOf)];
}

export function isSame(one: unknown, other: unknown): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}

/** Returns the fields of `now` that differ from those of `was`. */
export function differing<Fields extends object>(now: Fields, was: Fields): Partial<Fields> {
  const changed = Object.entries(now).filter(
    ([field, value]) => !isSame(value, Reflect.get(was, field)),
  );
  return Object.fromEntries(changed) as Partial<Fields>;
}

function without<Item>(
  items: readonly Item[],
  unwanted: readonly Item[],
  keyOf: (item: Item) => string,
): Item[] {
  const keys = new Set(unwanted.map(keyOf));
  return items.filter((item) => !keys.has(keyOf(item)));
}
