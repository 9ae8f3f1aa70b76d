import { runStep } from "../concurrency/main-thread.js";
import { OVER_BUDGET, withinCpuBudget } from "./cpu-budget.js";
import { serveJobs, type ThreadLimits, WorkerPool } from "./worker-pool.js";

/** Pure functions over plain data, which report their cost with `chargeCpu`. */
type Jobs = Readonly<Record<string, (...inputs: never[]) => unknown>>;

type JobRequest = [name: string, inputs: unknown[]];

export type JobRunner<JobSet extends Jobs> = {
  [Name in keyof JobSet]: (
    tenant: string,
    ...inputs: Parameters<JobSet[Name]>
  ) => Promise<ReturnType<JobSet[Name]>>;
};

/**
 * Returns an async version of each job, scheduled fairly by tenant. A job is first attempted on the
 * main thread. If it exceeds the CPU budget, it is run again in a worker thread, where it may fail
 * with a `JobLimitError`. `module` must pass the same jobs to `serveNamedJobs`.
 */
export function createJobRunner<JobSet extends Jobs>(
  jobs: JobSet,
  module: URL,
  limits: ThreadLimits,
): JobRunner<JobSet> {
  const threads = new WorkerPool<JobRequest, unknown>(module, limits);
  const runners = Object.entries(jobs).map(([name, job]) => [
    name,
    async (tenant: string, ...inputs: never[]) => {
      const result = await runStep(tenant, () => withinCpuBudget(() => job(...inputs)));
      return result === OVER_BUDGET ? threads.run(tenant, [name, inputs]) : result;
    },
  ]);
  return Object.fromEntries(runners);
}

/** The worker thread's side of `createJobRunner`. */
export function serveNamedJobs(jobs: Jobs): void {
  serveJobs(([name, inputs]: JobRequest) => jobs[name]?.(...(inputs as never[])));
}
