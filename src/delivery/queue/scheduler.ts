import type { Logger } from "pino";
import { HOUR, SECOND } from "../../lib/duration.js";
import { messageOf } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import type { LaneKey } from "../../model/events/delivery.js";
import { type Nudge, strongerOf } from "./wake-reason.js";
import type { Courier, NextStep } from "./worker.js";

/** Decides when each lane takes a step, and that it takes only one at a time. */
export interface Lanes {
  /** There is something new in this lane. */
  wake(lane: LaneKey): void;
  /** Makes the lane take a step now, even though it is waiting. */
  nudge(lane: LaneKey, reason: Nudge): void;
  /** Lets the requests under way finish. */
  stop(): Promise<void>;
}

interface Slot {
  running?: Promise<void> | undefined;
  timer?: NodeJS.Timeout;
  firmUntil: number;
  woken: boolean;
  nudge?: Nudge | undefined;
}

/** Runs the lanes of a single process on timers. */
export class LocalLanes implements Lanes {
  readonly #courier: Courier;
  readonly #log: Logger;
  readonly #slots = new Map<string, Slot>();
  #stopped = false;

  constructor(courier: Courier, log: Logger) {
    this.#courier = courier;
    this.#log = log;
  }

  wake(lane: LaneKey): void {
    const slot = this.#slotOf(lane);
    if (slot.running || slot.firmUntil <= clock.now()) this.#start(lane, slot);
  }

  nudge(lane: LaneKey, reason: Nudge): void {
    const slot = this.#slotOf(lane);
    slot.nudge = strongerOf(slot.nudge, reason);
    this.#start(lane, slot);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    for (const slot of this.#slots.values()) clearTimeout(slot.timer);
    await Promise.all([...this.#slots.values()].map((slot) => slot.running));
  }

  #slotOf({ destinationId }: LaneKey): Slot {
    const slot = this.#slots.get(destinationId) ?? { firmUntil: 0, woken: false };
    this.#slots.set(destinationId, slot);
    return slot;
  }

  #start({ workspaceId, destinationId }: LaneKey, slot: Slot): void {
    slot.woken = true;
    if (slot.running || this.#stopped) return;
    clearTimeout(slot.timer);
    slot.running = this.#run({ workspaceId, destinationId }, slot);
  }

  async #run(lane: LaneKey, slot: Slot): Promise<void> {
    let next: NextStep;
    do {
      const { nudge } = slot;
      slot.woken = false;
      slot.nudge = undefined;
      next = await this.#courier.step(lane, nudge).catch((error: unknown) => {
        this.#log.error({ ...lane, reason: messageOf(error) }, "lane cannot use storage; retrying");
        return { at: clock.now() + SECOND, firm: true };
      });
    } while (!this.#stopped && goesOnAtOnce(slot, next));

    slot.running = undefined;
    if (!next || this.#stopped) return void this.#slots.delete(lane.destinationId);
    slot.firmUntil = next.firm ? next.at : 0;
    // A timer cannot wait longer than about 24 days.
    slot.timer = setTimeout(() => this.#start(lane, slot), Math.min(next.at - clock.now(), HOUR));
  }
}

function goesOnAtOnce({ woken, nudge }: Slot, next: NextStep): boolean {
  return (
    nudge !== undefined || (woken && !next?.firm) || (next !== undefined && next.at <= clock.now())
  );
}
