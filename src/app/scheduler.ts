import type { Logger } from "pino";
import { LocalQueueScheduler, type QueueScheduler } from "../delivery/queue/scheduler.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { type PeriodicJob, repeat } from "../lib/time/periodic-jobs.js";

/**
 * Schedules the work that must run on only one replica at a time: destinations' queues and the
 * shared periodic jobs.
 */
export interface Scheduler {
  queueScheduler: QueueScheduler;
  /** Starts the periodic jobs, and resolves with a function that stops them. */
  repeat(periodicJobs: readonly PeriodicJob[]): Promise<() => Promise<void>>;
}

export function localScheduler(deliveryWorker: DeliveryWorker, log: Logger): Scheduler {
  return {
    queueScheduler: new LocalQueueScheduler(deliveryWorker, log),
    repeat: async (periodicJobs) => repeat(periodicJobs, log),
  };
}
