import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { createJobRunner, type JobRunner } from "../../lib/workers/job-runner.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import { FILE_JOBS } from "./file-jobs.js";

const TIME_LIMIT_SECONDS = 45;
const HEAP_MB = 128;

const module = new URL("./file-worker.js", import.meta.url);
const limits = { threads: 1, timeMs: TIME_LIMIT_SECONDS * SECOND, heapMb: HEAP_MB };
// Small texts get a separate worker thread, so that they never wait behind large texts.
const [small, large] = [
  createJobRunner(FILE_JOBS, module, limits),
  createJobRunner(FILE_JOBS, module, limits),
];

/**
 * Runs a job on the worker thread for texts of this length. Throws a `UserError` if the job exceeds
 * the thread's time or memory limit.
 */
export async function runFileJob<Result>(
  length: number,
  run: (jobs: JobRunner<typeof FILE_JOBS>) => Promise<Result>,
): Promise<Result> {
  try {
    return await run(length <= SMALL_BYTES ? small : large);
  } catch (error) {
    if (!(error instanceof JobLimitError)) throw error;
    const limit =
      error.limit === "time" ? `${TIME_LIMIT_SECONDS} seconds` : `${HEAP_MB} MB of memory`;
    throw new UserError(
      `This configuration takes more than ${limit} to read or write. Shorten its longest lists, or load less at a time.`,
      "LIMIT_REACHED",
    );
  }
}
