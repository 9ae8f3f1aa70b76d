import type { Logger } from "pino";
import { HOUR, SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import type { QueueKey } from "../../model/events/delivery.js";
import { strongerOf, type WakeReason } from "./wake-reason.js";
import type { DeliveryWorker, NextStep } from "./worker.js";

/** Decides when each destination's queue takes a step, and runs one step of a queue at a time. */
export interface QueueScheduler {
  /**
   * Signals that the queue has new deliveries. It does not cut a back-off or a rate limit short.
   */
  wake(queue: QueueKey): void;
  /** Makes the queue take a step now, even if it is waiting. */
  wakeNow(queue: QueueKey, reason: WakeReason): void;
  /** Starts no more steps, and resolves once the requests in flight have finished. */
  stop(): Promise<void>;
}

interface QueueSlot {
  running?: Promise<void> | undefined;
  timer?: NodeJS.Timeout;
  /** Until this time, `wake` does not start a step. */
  firmUntil: number;
  /** Whether the queue was woken after its current step began. */
  woken: boolean;
  wakeReason?: WakeReason | undefined;
}

/** Runs the queues of a single process on timers. */
export class LocalQueueScheduler implements QueueScheduler {
  readonly #deliveryWorker: DeliveryWorker;
  readonly #log: Logger;
  readonly #slots = new Map<string, QueueSlot>();
  #stopped = false;

  constructor(deliveryWorker: DeliveryWorker, log: Logger) {
    this.#deliveryWorker = deliveryWorker;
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

  #slotOf({ destinationId }: QueueKey): QueueSlot {
    const slot = this.#slots.get(destinationId) ?? { firmUntil: 0, woken: false };
    this.#slots.set(destinationId, slot);
    return slot;
  }

  #start({ workspaceId, destinationId }: QueueKey, slot: QueueSlot): void {
    slot.woken = true;
    if (slot.running || this.#stopped) return;
    clearTimeout(slot.timer);
    slot.running = this.#run({ workspaceId, destinationId }, slot);
  }

  async #run(queue: QueueKey, slot: QueueSlot): Promise<void> {
    let next: NextStep;
    do {
      const { wakeReason } = slot;
      slot.woken = false;
      slot.wakeReason = undefined;
      next = await this.#deliveryWorker.step(queue, wakeReason).catch((error: unknown) => {
        this.#log.error(
          { ...queue, reason: messageOf(error) },
          "a destination's queue cannot use storage; retrying",
        );
        return { at: clock.now() + SECOND, firm: true };
      });
    } while (!this.#stopped && shouldStepAgain(slot, next));

    slot.running = undefined;
    if (!next || this.#stopped) return void this.#slots.delete(queue.destinationId);
    slot.firmUntil = next.firm ? next.at : 0;
    // A timer cannot wait longer than about 24 days.
    slot.timer = setTimeout(() => this.#start(queue, slot), Math.min(next.at - clock.now(), HOUR));
  }
}

function shouldStepAgain({ woken, wakeReason }: QueueSlot, next: NextStep): boolean {
  return (
    wakeReason !== undefined ||
    (woken && !next?.firm) ||
    (next !== undefined && next.at <= clock.now())
  );
}
