import { serveAll } from "../../lib/workers/job-runner.js";
import { COMPILE_JOBS } from "./compile-jobs.js";

serveAll(COMPILE_JOBS);
