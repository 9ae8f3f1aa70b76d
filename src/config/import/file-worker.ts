import { getHeapStatistics } from "node:v8";
import { MB } from "../../lib/size.js";
import { serveJobs } from "../../lib/workers/worker-pool.js";
import { FILE_JOBS } from "./file-jobs.js";

/** A thread that grew this much is ended, so that its memory is free for applying the file. */
const SPENT_HEAP = 64 * MB;

// A broken file can make the parser note an error for every character.
Error.stackTraceLimit = 0;

serveJobs(
  ([name, inputs]: [keyof typeof FILE_JOBS, unknown[]]) =>
    Reflect.apply(FILE_JOBS[name], undefined, inputs),
  () => getHeapStatistics().total_heap_size > SPENT_HEAP,
);
