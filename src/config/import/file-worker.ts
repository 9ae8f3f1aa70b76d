import { getHeapStatistics } from "node:v8";
import { MB } from "../../lib/size.js";
import { serveJobs } from "../../lib/workers/worker-pool.js";
import { FILE_JOBS } from "./file-jobs.js";

/**
 * A thread whose heap grows past this is replaced, which frees its memory for applying the file.
 */
const RESTART_HEAP_BYTES = 64 * MB;

// A broken file can make the parser create an error for every character, so skip stack traces.
Error.stackTraceLimit = 0;

serveJobs(
  ([name, inputs]: [keyof typeof FILE_JOBS, unknown[]]) =>
    Reflect.apply(FILE_JOBS[name], undefined, inputs),
  () => getHeapStatistics().total_heap_size > RESTART_HEAP_BYTES,
);
