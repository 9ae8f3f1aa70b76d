/**
 * Pure code says what it is about to cost, in units of about 20 ns. That lets the main thread try
 * any work, and drop it before the costly part. Outside such a try, nothing is counted.
 */
let left = Number.POSITIVE_INFINITY;

/** About 10 ms. */
const LIGHT = 500_000;

export const OVER_BUDGET = Symbol("too heavy");

const GIVING_UP = new Error("This work is too heavy for the main thread.");

export function chargeCpu(units: number): void {
  left -= units;
  if (left < 0) throw GIVING_UP;
}

/** For a cost that is itself costly to work out. */
export function hasCpuBudget(): boolean {
  return left !== Number.POSITIVE_INFINITY;
}

/** The result of pure work, unless it is heavy. That holds even if the work catches its errors. */
export function withinCpuBudget<Result>(work: () => Result): Result | typeof OVER_BUDGET {
  const outer = left;
  left = LIGHT;
  try {
    const result = work();
    return left < 0 ? OVER_BUDGET : result;
  } catch (error) {
    if (left < 0) return OVER_BUDGET;
    throw error;
  } finally {
    left = outer;
  }
}
