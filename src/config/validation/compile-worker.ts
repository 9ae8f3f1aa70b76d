import { serveNamedJobs } from "../../lib/workers/job-runner.js";
import { COMPILE_JOBS } from "./compile-jobs.js";

serveNamedJobs(COMPILE_JOBS);
