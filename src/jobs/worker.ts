// The side thread for jobs that are too heavy for the main one.
import { serveAll } from "../lib/workers/job-runner.js";
import { PURE_JOBS } from "./pure-jobs.js";

serveAll(PURE_JOBS);
