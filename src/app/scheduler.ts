import type { Logger } from "pino";
import { LocalQueueScheduler, type QueueScheduler } from "../delivery/queue/scheduler.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { type PeriodicJob, repeat } from "../lib/time/periodic-jobs.js";

/** Decides where and when the work runs that must run in one place at a time. */
export interface Scheduler {
  queues: QueueScheduler;
  /** Resolves with what stops them. */
  repeat(periodicJobs: readonly PeriodicJob[]): Promise<() => Promise<void>>;
}

export function localScheduler(worker: DeliveryWorker, log: Logger): Scheduler {
  return {
    queues: new LocalQueueScheduler(worker, log),
    repeat: async (periodicJobs) => repeat(periodicJobs, log),
  };
}
