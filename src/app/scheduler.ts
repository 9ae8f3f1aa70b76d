import type { Logger } from "pino";
import { type Lanes, LocalLanes } from "../delivery/queue/scheduler.js";
import type { Courier } from "../delivery/queue/worker.js";
import { type Chore, repeat } from "../lib/time/periodic-jobs.js";

/** Decides where and when the work runs that must run in one place at a time. */
export interface Scheduler {
  lanes: Lanes;
  /** Resolves with what stops them. */
  repeat(chores: readonly Chore[]): Promise<() => Promise<void>>;
}

export function localScheduler(courier: Courier, log: Logger): Scheduler {
  return { lanes: new LocalLanes(courier, log), repeat: async (chores) => repeat(chores, log) };
}
