import { runStep } from "../concurrency/main-thread.js";
import { OVER_BUDGET, withinCpuBudget } from "./cpu-budget.js";
import { serveJobs, type ThreadLimits, WorkerPool } from "./worker-pool.js";

/** Pure functions over plain data, which `spend` what they cost. */
type Jobs = Readonly<Record<string, (...inputs: never[]) => unknown>>;

type Order = [name: string, inputs: unknown[]];

export type Runner<Of extends Jobs> = {
  [Name in keyof Of]: (
    tenant: string,
    ...inputs: Parameters<Of[Name]>
  ) => Promise<ReturnType<Of[Name]>>;
};

/**
 * Runs each job in its party's turn: on the main thread when it is light, and else in a side thread,
 * where it may end in an `Overrun`. `module` hands the same jobs to `serveAll`.
 */
export function runnerOf<Of extends Jobs>(jobs: Of, module: URL, limits: ThreadLimits): Runner<Of> {
  const threads = new WorkerPool<Order, unknown>(module, limits);
  const runners = Object.entries(jobs).map(([name, job]) => [
    name,
    async (tenant: string, ...inputs: never[]) => {
      const result = await runStep(tenant, () => withinCpuBudget(() => job(...inputs)));
      return result === OVER_BUDGET ? threads.run(tenant, [name, inputs]) : result;
    },
  ]);
  return Object.fromEntries(runners);
}

export function serveAll(jobs: Jobs): void {
  serveJobs(([name, inputs]: Order) => jobs[name]?.(...(inputs as never[])));
}
