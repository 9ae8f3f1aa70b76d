import type { Delivery, LaneKey, StoredDelivery, VersionedLaneState } from "../model/delivery.js";
import type { StoredEvent } from "../model/event.js";

interface Idle {
  state: VersionedLaneState;
  since: number;
  /** All that waits in it now. */
  due?: StoredDelivery[];
}

/**
 * The lanes in which nothing waited at their last step. Such a lane need not read back what intake has
 * just written. That holds only where one process does all the writing.
 */
export class IdleLanes {
  readonly #lanes = new Map<string, Idle>();

  note({ destinationId }: LaneKey, state: VersionedLaneState): void {
    this.#lanes.set(destinationId, { state, since: Date.now() });
  }

  /** For an event that was committed alone. Returns the lanes that took it, which must be woken at once. */
  offer(event: StoredEvent, deliveries: readonly Delivery[]): LaneKey[] {
    const head = { bytes: Buffer.byteLength(event.json), ...event };
    for (const delivery of deliveries) {
      const idle = this.#lanes.get(delivery.destinationId);
      if (!idle) continue;
      // The lane may have seen an earlier one already.
      if (delivery.dueAt > Date.now() || event.receivedAt <= idle.since)
        this.#lanes.delete(delivery.destinationId);
      else
        idle.due = [
          ...(idle.due ?? []),
          { event: head, keptBytes: 0, posted: undefined, ...delivery },
        ];
    }
    return deliveries.filter(({ destinationId }) => this.#lanes.has(destinationId));
  }

  /** Every step asks, so that nothing known outlives one. */
  take({ destinationId }: LaneKey): Idle | undefined {
    const idle = this.#lanes.get(destinationId);
    this.#lanes.delete(destinationId);
    return idle?.due && idle;
  }
}
