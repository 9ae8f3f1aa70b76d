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

/** A job runs a lane. With `isAlarm`, it only wakes the lane, which may be running elsewhere. */
export interface QueueJob extends QueueKey {
  isAlarm?: boolean;
}

export interface BullMqSchedulerParts {
  worker: DeliveryWorker;
  shortLived: ShortLived;
  add(job: QueueJob, options: JobsOptions): Promise<unknown>;
  complain(error: unknown): void;
  close(): Promise<void>;
}

/** A job is a write to the database, so a burst wakes its lane at this pace and not per event. */
const WAKE_GAP_MS = 100;
/** After so many steps a busy lane goes to the back of the queue. */
const STEPS_PER_JOB = 20;

/** Runs lanes as jobs. Deduplication by destination gives each lane one runner among all replicas. */
export class BullMqQueueScheduler implements QueueScheduler {
  readonly #parts: BullMqSchedulerParts;
  /** The lanes woken just now, and whether each was woken again since. */
  readonly #justWoken = new Map<string, boolean>();
  /** Jobs and nudges are writes too, and hundreds of one workspace's would be ahead of all intake. */
  readonly #writes = new Pool({ total: 3, each: 1 });
  #stopped = false;

  constructor(parts: BullMqSchedulerParts) {
    this.#parts = parts;
  }

  wake({ workspaceId, destinationId }: QueueKey): void {
    const isWaking = this.#justWoken.has(destinationId);
    this.#justWoken.set(destinationId, true);
    if (!isWaking) void this.#wakeInTurn({ workspaceId, destinationId });
  }

  /** The wish goes beside the job, since a job can be merged into another. */
  wakeNow(queue: QueueKey, reason: WakeReason): void {
    if (reason === "look") this.wake(queue);
    else {
      this.#writes
        .use(queue.workspaceId, () =>
          this.#parts.shortLived.put(`nudge ${queue.destinationId}`, reason, MINUTE),
        )
        .then(() => this.wake(queue), this.#parts.complain);
    }
  }

  stop(): Promise<void> {
    this.#stopped = true;
    return this.#parts.close();
  }

  async run({ isAlarm, ...queue }: QueueJob): Promise<void> {
    if (isAlarm) return this.#enqueue(queue);
    const { worker, shortLived } = this.#parts;
    const wakeReason = await this.#writes.use(queue.workspaceId, () =>
      shortLived.take<WakeReason>(`nudge ${queue.destinationId}`),
    );
    for (let step = 0; step < STEPS_PER_JOB && !this.#stopped; step += 1) {
      const next = await worker.step(queue, step === 0 ? wakeReason : undefined);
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

  async #wakeInTurn(queue: QueueKey): Promise<void> {
    while (this.#justWoken.get(queue.destinationId)) {
      this.#justWoken.set(queue.destinationId, false);
      await this.#enqueue(queue).catch(this.#parts.complain);
      await sleep(WAKE_GAP_MS);
    }
    this.#justWoken.delete(queue.destinationId);
  }

  async #enqueue(queue: QueueKey): Promise<void> {
    await this.#add(queue, {
      deduplication: { id: queue.destinationId, keepLastIfActive: true },
    });
  }

  #add(job: QueueJob, options: JobsOptions): Promise<unknown> {
    return this.#writes.use(job.workspaceId, () => this.#parts.add(job, options));
  }
}
