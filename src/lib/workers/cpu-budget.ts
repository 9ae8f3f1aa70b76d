/**
 * The remaining CPU budget, in units of about 20 ns. Pure code calls `chargeCpu` before it does
 * something costly. The main thread can thus attempt any job, and abandon it before the costly
 * part. Outside `withinCpuBudget` the budget is unlimited.
 */
let remaining = Number.POSITIVE_INFINITY;

/** About 10 ms. */
const MAIN_THREAD_BUDGET = 500_000;

export const OVER_BUDGET = Symbol("too heavy");

const OVER_BUDGET_ERROR = new Error("This work is too heavy for the main thread.");

/** Charges for work that is about to be done. Throws if that exceeds the budget. */
export function chargeCpu(units: number): void {
  remaining -= units;
  if (remaining < 0) throw OVER_BUDGET_ERROR;
}

/** Whether a budget is in force. Lets a caller skip a cost estimate that is itself expensive. */
export function hasCpuBudget(): boolean {
  return remaining !== Number.POSITIVE_INFINITY;
}

/**
 * Runs pure work and returns its result, or `OVER_BUDGET` if the work exceeded the budget. This
 * holds even if the work catches the error that `chargeCpu` throws.
 */
export function withinCpuBudget<Result>(work: () => Result): Result | typeof OVER_BUDGET {
  const outer = remaining;
  remaining = MAIN_THREAD_BUDGET;
  try {
    const result = work();
    return remaining < 0 ? OVER_BUDGET : result;
  } catch (error) {
    if (remaining < 0) return OVER_BUDGET;
    throw error;
  } finally {
    remaining = outer;
  }
}
