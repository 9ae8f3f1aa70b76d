import { serveAll } from "../scheduling/runner.js";
import { COMPILE_JOBS } from "./compile-jobs.js";

serveAll(COMPILE_JOBS);
