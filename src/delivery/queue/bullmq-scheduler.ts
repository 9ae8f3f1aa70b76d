import { setTimeout as sleep } from "node:timers/promises";
import type { JobsOptions } from "bullmq";
import { Pool } from "../../lib/concurrency/pool.js";
import { MINUTE } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { LaneKey } from "../../model/events/delivery.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import type { Lanes } from "./scheduler.js";
import type { Nudge } from "./wake-reason.js";
import type { Courier } from "./worker.js";

/** A job runs a lane. With `isAlarm`, it only wakes the lane, which may be running elsewhere. */
export interface LaneJob extends LaneKey {
  isAlarm?: boolean;
}

export interface QueuedLanesParts {
  courier: Courier;
  shortLived: ShortLived;
  add(job: LaneJob, options: JobsOptions): Promise<unknown>;
  complain(error: unknown): void;
  close(): Promise<void>;
}

/** A job is a write to the database, so a burst wakes its lane at this pace and not per event. */
const WAKE_GAP_MS = 100;
/** After so many steps a busy lane goes to the back of the queue. */
const STEPS_PER_JOB = 20;

/** Runs lanes as jobs. Deduplication by destination gives each lane one runner among all replicas. */
export class QueuedLanes implements Lanes {
  readonly #parts: QueuedLanesParts;
  /** The lanes woken just now, and whether each was woken again since. */
  readonly #justWoken = new Map<string, boolean>();
  /** Jobs and nudges are writes too, and hundreds of one workspace's would be ahead of all intake. */
  readonly #writes = new Pool({ total: 3, each: 1 });
  #stopped = false;

  constructor(parts: QueuedLanesParts) {
    this.#parts = parts;
  }

  wake({ workspaceId, destinationId }: LaneKey): void {
    const isWaking = this.#justWoken.has(destinationId);
    this.#justWoken.set(destinationId, true);
    if (!isWaking) void this.#wakeInTurn({ workspaceId, destinationId });
  }

  /** The wish goes beside the job, since a job can be merged into another. */
  nudge(lane: LaneKey, reason: Nudge): void {
    if (reason === "look") this.wake(lane);
    else {
      this.#writes
        .use(lane.workspaceId, () =>
          this.#parts.shortLived.put(`nudge ${lane.destinationId}`, reason, MINUTE),
        )
        .then(() => this.wake(lane), this.#parts.complain);
    }
  }

  stop(): Promise<void> {
    this.#stopped = true;
    return this.#parts.close();
  }

  async run({ isAlarm, ...lane }: LaneJob): Promise<void> {
    if (isAlarm) return this.#enqueue(lane);
    const { courier, shortLived } = this.#parts;
    const nudge = await this.#writes.use(lane.workspaceId, () =>
      shortLived.take<Nudge>(`nudge ${lane.destinationId}`),
    );
    for (let step = 0; step < STEPS_PER_JOB && !this.#stopped; step += 1) {
      const next = await courier.step(lane, step === 0 ? nudge : undefined);
      if (!next) return;
      const delay = next.at - clock.now();
      if (delay > 0)
        return void (await this.#add(
          { ...lane, isAlarm: true },
          { delay, jobId: `${lane.destinationId}-${next.at}` },
        ));
    }
    await this.#enqueue(lane);
  }

  async #wakeInTurn(lane: LaneKey): Promise<void> {
    while (this.#justWoken.get(lane.destinationId)) {
      this.#justWoken.set(lane.destinationId, false);
      await this.#enqueue(lane).catch(this.#parts.complain);
      await sleep(WAKE_GAP_MS);
    }
    this.#justWoken.delete(lane.destinationId);
  }

  async #enqueue(lane: LaneKey): Promise<void> {
    await this.#add(lane, {
      deduplication: { id: lane.destinationId, keepLastIfActive: true },
    });
  }

  #add(job: LaneJob, options: JobsOptions): Promise<unknown> {
    return this.#writes.use(job.workspaceId, () => this.#parts.add(job, options));
  }
}
