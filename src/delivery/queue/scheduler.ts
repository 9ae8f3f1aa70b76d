import type { Logger } from "pino";
import { HOUR, SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import type { QueueKey } from "../../model/events/delivery.js";
import { strongerOf, type WakeReason } from "./wake-reason.js";
import type { DeliveryWorker, NextStep } from "./worker.js";

/** Decides when each lane takes a step, and that it takes only one at a time. */
export interface QueueScheduler {
  /** There is something new in this lane. */
  wake(queue: QueueKey): void;
  /** Makes the lane take a step now, even though it is waiting. */
  wakeNow(queue: QueueKey, reason: WakeReason): void;
  /** Lets the requests under way finish. */
  stop(): Promise<void>;
}

interface Slot {
  running?: Promise<void> | undefined;
  timer?: NodeJS.Timeout;
  firmUntil: number;
  woken: boolean;
  wakeReason?: WakeReason | undefined;
}

/** Runs the lanes of a single process on timers. */
export class LocalQueueScheduler implements QueueScheduler {
  readonly #worker: DeliveryWorker;
  readonly #log: Logger;
  readonly #slots = new Map<string, Slot>();
  #stopped = false;

  constructor(worker: DeliveryWorker, log: Logger) {
    this.#worker = worker;
    this.#log = log;
  }

  wake(queue: QueueKey): void {
    const slot = this.#slotOf(queue);
    if (slot.running || slot.firmUntil <= clock.now()) this.#start(queue, slot);
  }

  wakeNow(queue: QueueKey, reason: WakeReason): void {
    const slot = this.#slotOf(queue);
    slot.wakeReason = strongerOf(slot.wakeReason, reason);
    this.#start(queue, slot);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    for (const slot of this.#slots.values()) clearTimeout(slot.timer);
    await Promise.all([...this.#slots.values()].map((slot) => slot.running));
  }

  #slotOf({ destinationId }: QueueKey): Slot {
    const slot = this.#slots.get(destinationId) ?? { firmUntil: 0, woken: false };
    this.#slots.set(destinationId, slot);
    return slot;
  }

  #start({ workspaceId, destinationId }: QueueKey, slot: Slot): void {
    slot.woken = true;
    if (slot.running || this.#stopped) return;
    clearTimeout(slot.timer);
    slot.running = this.#run({ workspaceId, destinationId }, slot);
  }

  async #run(queue: QueueKey, slot: Slot): Promise<void> {
    let next: NextStep;
    do {
      const { wakeReason } = slot;
      slot.woken = false;
      slot.wakeReason = undefined;
      next = await this.#worker.step(queue, wakeReason).catch((error: unknown) => {
        this.#log.error(
          { ...queue, reason: messageOf(error) },
          "lane cannot use storage; retrying",
        );
        return { at: clock.now() + SECOND, firm: true };
      });
    } while (!this.#stopped && goesOnAtOnce(slot, next));

    slot.running = undefined;
    if (!next || this.#stopped) return void this.#slots.delete(queue.destinationId);
    slot.firmUntil = next.firm ? next.at : 0;
    // A timer cannot wait longer than about 24 days.
    slot.timer = setTimeout(() => this.#start(queue, slot), Math.min(next.at - clock.now(), HOUR));
  }
}

function goesOnAtOnce({ woken, wakeReason }: Slot, next: NextStep): boolean {
  return (
    wakeReason !== undefined ||
    (woken && !next?.firm) ||
    (next !== undefined && next.at <= clock.now())
  );
}
