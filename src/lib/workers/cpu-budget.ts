/**
 * Pure code says what it is about to cost, in units of about 20 ns. That lets the main thread try
 * any work, and drop it before the costly part. Outside such a try, nothing is counted.
 */
let left = Number.POSITIVE_INFINITY;

/** About 10 ms. */
const LIGHT = 500_000;

export const TOO_HEAVY = Symbol("too heavy");

const GIVING_UP = new Error("This work is too heavy for the main thread.");

export function spend(units: number): void {
  left -= units;
  if (left < 0) throw GIVING_UP;
}

/** For a cost that is itself costly to work out. */
export function isEffortCounted(): boolean {
  return left !== Number.POSITIVE_INFINITY;
}

/** The result of pure work, unless it is heavy. That holds even if the work catches its errors. */
export function ifLight<Result>(work: () => Result): Result | typeof TOO_HEAVY {
  const outer = left;
  left = LIGHT;
  try {
    const result = work();
    return left < 0 ? TOO_HEAVY : result;
  } catch (error) {
    if (left < 0) return TOO_HEAVY;
    throw error;
  } finally {
    left = outer;
  }
}
