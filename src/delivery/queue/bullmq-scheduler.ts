import { setTimeout as sleep } from "node:timers/promises";
import type { JobsOptions } from "bullmq";
import { Pool } from "../../lib/concurrency/pool.js";
import { MINUTE } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { QueueKey } from "../../model/events/delivery.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import type { QueueScheduler } from "./scheduler.js";
import type { WakeReason } from "./wake-reason.js";
import type { DeliveryWorker } from "./worker.js";

/**
 * The stored data of a BullMQ job that runs a destination's queue. A job with `isAlarm` is a timer:
 * it only enqueues a normal job, because the queue may be running on another replica.
 */
export interface QueueJob extends QueueKey {
  isAlarm?: boolean;
}

export interface BullMqSchedulerParts {
  deliveryWorker: DeliveryWorker;
  shortLived: ShortLived;
  /** Adds a job to the BullMQ queue. */
  add(job: QueueJob, options: JobsOptions): Promise<unknown>;
  logError(error: unknown): void;
  close(): Promise<void>;
}

/** Each job is a database write, so a burst wakes its queue at this interval, not per event. */
const WAKE_GAP_MS = 100;
/** After this many steps, a busy destination's job goes to the back of the BullMQ queue. */
const STEPS_PER_JOB = 20;
/** How replicas spell wake reasons in storage. Older builds read these during a rolling upgrade. */
const STORED_REASONS = { retry: "hope", repaired: "fix" } as const;

/**
 * Runs destinations' queues as BullMQ jobs. Jobs are deduplicated by destination, so each queue has
 * one runner across all replicas.
 */
export class BullMqQueueScheduler implements QueueScheduler {
  readonly #parts: BullMqSchedulerParts;
  /** The destinations woken in the last `WAKE_GAP_MS`, and whether each was woken again since. */
  readonly #recentlyWoken = new Map<string, boolean>();
  /**
   * Jobs and wake reasons are database writes. Without a limit, hundreds of them from one workspace
   * would delay the commits of all incoming events.
   */
  readonly #writeSlots = new Pool({ total: 3, each: 1 });
  #stopped = false;

  constructor(parts: BullMqSchedulerParts) {
    this.#parts = parts;
  }

  wake({ workspaceId, destinationId }: QueueKey): void {
    const isWaking = this.#recentlyWoken.has(destinationId);
    this.#recentlyWoken.set(destinationId, true);
    if (!isWaking) void this.#wakeThrottled({ workspaceId, destinationId });
  }

  /**
   * Stores the wake reason apart from the job, because deduplication can merge the job into another.
   * A stronger reason that is already stored stays.
   */
  wakeNow(queue: QueueKey, reason: WakeReason): void {
    if (reason === "recheck") this.wake(queue);
    else {
      this.#writeSlots
        .use(queue.workspaceId, () =>
          this.#parts.shortLived.update<string>(
            reasonKeyOf(queue),
            (stored) => STORED_REASONS[stored === STORED_REASONS.repaired ? "repaired" : reason],
            MINUTE,
          ),
        )
        .then(() => this.wake(queue), this.#parts.logError);
    }
  }

  stop(): Promise<void> {
    this.#stopped = true;
    return this.#parts.close();
  }

  async run({ isAlarm, ...queue }: QueueJob): Promise<void> {
    if (isAlarm) return this.#enqueue(queue);
    const { deliveryWorker, shortLived } = this.#parts;
    const storedReason = await this.#writeSlots.use(queue.workspaceId, () =>
      shortLived.take<string>(reasonKeyOf(queue)),
    );
    const wakeReason = (["retry", "repaired"] as const).find(
      (reason) => STORED_REASONS[reason] === storedReason,
    );
    for (let step = 0; step < STEPS_PER_JOB && !this.#stopped; step += 1) {
      const next = await deliveryWorker.step(queue, step === 0 ? wakeReason : undefined);
      if (!next) return;
      const delay = next.at - clock.now();
      if (delay > 0)
        return void (await this.#add(
          { ...queue, isAlarm: true },
          { delay, jobId: `${queue.destinationId}-${next.at}` },
        ));
    }
    await this.#enqueue(queue);
  }

  async #wakeThrottled(queue: QueueKey): Promise<void> {
    while (this.#recentlyWoken.get(queue.destinationId)) {
      this.#recentlyWoken.set(queue.destinationId, false);
      await this.#enqueue(queue).catch(this.#parts.logError);
      await sleep(WAKE_GAP_MS);
    }
    this.#recentlyWoken.delete(queue.destinationId);
  }

  async #enqueue(queue: QueueKey): Promise<void> {
    await this.#add(queue, {
      deduplication: { id: queue.destinationId, keepLastIfActive: true },
    });
  }

  #add(job: QueueJob, options: JobsOptions): Promise<unknown> {
    return this.#writeSlots.use(job.workspaceId, () => this.#parts.add(job, options));
  }
}

/** The key of a queue's stored wake reason. Older builds use this spelling during a rolling upgrade. */
function reasonKeyOf({ destinationId }: QueueKey): string {
  return `nudge ${destinationId}`;
}
