import type { Router } from "../matching/router.js";
import type { Delivery, LaneKey, StoredDelivery, VersionedLaneState } from "../model/delivery.js";
import type { StoredEvent } from "../model/event.js";
import type { Directory } from "../model/workspace.js";
import type { LaneTable } from "../storage/lane-table.js";
import type { Composer } from "./composer.js";
import { parcelOf } from "./packer.js";

/** What a lane need not read back: where it stands, and the one delivery in its parcel. */
export interface Handed {
  state: VersionedLaneState;
  delivery: StoredDelivery;
}

interface Idle {
  state: VersionedLaneState;
  handed?: Handed;
}

/**
 * The lanes in which nothing waited at their last step. A lone event's parcel for such a lane is sealed
 * in the event's own commit, which spares a sync. It needs one process to do all the writing, and
 * every commit to wake its lanes before the next begins.
 */
export class IdleLanes {
  readonly #directory: Directory;
  readonly #composer: Composer;
  readonly #idle = new Map<string, Idle>();

  constructor(directory: Directory, composer: Composer) {
    this.#directory = directory;
    this.#composer = composer;
  }

  note({ destinationId }: LaneKey, state: VersionedLaneState): void {
    if (!state.split) this.#idle.set(destinationId, { state });
  }

  /** Within the event's commit. If it seals any, it returns what to call once that is on disk. */
  async seal(
    table: LaneTable,
    event: StoredEvent,
    deliveries: readonly Delivery[],
    router: Router,
  ): Promise<(() => void) | undefined> {
    // After a change, its lanes must first see whether it still belongs there.
    const isCurrent = this.#directory.workspace(event.workspaceId).revision === event.revision;
    const sealed: [idle: Idle, handed: Handed][] = [];
    for (const delivery of isCurrent ? plainOnes(deliveries) : []) {
      const idle = this.#idle.get(delivery.destinationId);
      if (!idle) continue;
      const { version, ...state } = { ...idle.state, parcel: parcelOf([delivery], undefined) };
      await table.save(delivery, version + 1, state);
      const head = { bytes: Buffer.byteLength(event.json), ...event };
      sealed.push([
        idle,
        {
          state: { version: version + 1, ...state },
          delivery: { event: head, keptBytes: 0, posted: undefined, ...delivery },
        },
      ]);
    }
    if (sealed.length === 0) return undefined;
    // While the disk syncs. What fails here fails again in its lane, which knows what to do about it.
    const early = sealed.map(([, { delivery }]) => delivery);
    setImmediate(() => this.#composer.prepare(event, early, router).catch(() => {}));

    return () => {
      // A step that began meanwhile has taken its entry away, and reads the journal.
      for (const [idle, handed] of sealed) idle.handed = handed;
    };
  }

  /** Every step asks, so that nothing known outlives one. */
  take({ destinationId }: LaneKey): Handed | undefined {
    const handed = this.#idle.get(destinationId)?.handed;
    this.#idle.delete(destinationId);
    return handed;
  }
}

/** Those that can go at once, and that their lane would not pack with another. */
function plainOnes(deliveries: readonly Delivery[]): Delivery[] {
  const perLane = new Map<string, number>();
  for (const { destinationId: id } of deliveries) perLane.set(id, (perLane.get(id) ?? 0) + 1);
  return deliveries.filter(
    ({ destinationId, delayMs, transform }) =>
      perLane.get(destinationId) === 1 && !delayMs && transform !== "due",
  );
}
