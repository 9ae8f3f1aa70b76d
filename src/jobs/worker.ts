// The entry point of the worker threads, which run the jobs that exceed the main thread's CPU
// budget.
import { serveNamedJobs } from "../lib/workers/job-runner.js";
import { PURE_JOBS } from "./pure-jobs.js";

serveNamedJobs(PURE_JOBS);
