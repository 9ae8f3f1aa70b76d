import {
  type Collections,
  KIND_NAMES,
  type Kind,
  type Resources,
} from "../../model/config/workspace.js";

/** How one resource differs between two revisions. */
export interface Difference {
  kind: Kind;
  /** The index that `was` had in its collection. 0 for a created resource. */
  place: number;
  /** Undefined if the resource was created. */
  was: Resources[Kind] | undefined;
  /** Undefined if the resource was removed. */
  is: Resources[Kind] | undefined;
}

/**
 * Returns the resources that were created, edited or removed. Resources are immutable, so comparing
 * with `===` is enough.
 */
export function differencesBetween(before: Collections, after: Collections): Difference[] {
  return KIND_NAMES.flatMap((kind) => differencesIn(kind, before[kind], after[kind]));
}

function differencesIn(
  kind: Kind,
  before: readonly Resources[Kind][],
  after: readonly Resources[Kind][],
): Difference[] {
  if (before === after) return [];
  // New resources are appended, so skipping the common start usually leaves little to index.
  let start = 0;
  while (start < before.length && before[start] === after[start]) start += 1;

  const unmatched = new Map(after.slice(start).map((resource) => [resource.id, resource]));
  const differences: Difference[] = [];
  for (const [offset, was] of before.slice(start).entries()) {
    const is = unmatched.get(was.id);
    unmatched.delete(was.id);
    if (is !== was) differences.push({ kind, place: start + offset, was, is });
  }
  for (const is of unmatched.values()) differences.push({ kind, place: 0, was: undefined, is });
  return differences;
}
