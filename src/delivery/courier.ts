import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Catalog } from "../catalog/catalog.js";
import type { Delivery, DeliveryStatus, LaneKey, LaneState, Parcel } from "../model/delivery.js";
import type { Destination } from "../model/destination.js";
import type { Journal } from "../storage/journal.js";
import { afterAttempt } from "./after-attempt.js";
import { takeWhile } from "./pack.js";
import type { Sender, Senders, SendResult } from "./sender.js";
import type { Transformer } from "./transformer.js";

export interface AttemptReport {
  lane: LaneKey;
  destination: Destination;
  parcel: Parcel;
  result: SendResult;
  status: DeliveryStatus;
}

/** When a lane wants its next step. A `firm` time is not brought forward by new deliveries. */
export type NextStep = { at: number; firm: boolean } | undefined;

/** Moves a lane one step: take, pack, send, record. Where it stands is in the journal. */
export class Courier extends EventEmitter<{
  attempted: [report: AttemptReport];
  transformFailed: [lane: LaneKey, deliveryId: string];
}> {
  readonly #catalog: Catalog;
  readonly #journal: Journal;
  readonly #senders: Senders;
  readonly #transformer: Transformer;
  /** Results that storage refused. Sending again in place of recording again would repost. */
  readonly #unrecorded = new Map<string, () => Promise<void>>();

  constructor(catalog: Catalog, journal: Journal, senders: Senders, transformer: Transformer) {
    super();
    this.#transformer = transformer;
    this.#catalog = catalog;
    this.#journal = journal;
    this.#senders = senders;
  }

  /** With `probe`, a lane in trouble tries again without waiting out its back-off. */
  async step(lane: LaneKey, probe: boolean): Promise<NextStep> {
    await this.#unrecorded.get(lane.destinationId)?.();
    const destination = await this.#destinationOf(lane);
    if (!destination) return this.#abandon(lane);

    const { version, ...state } = await this.#journal.lanes.load(lane);
    // A wait that the old URL asked for does not bind the new one.
    const isEdited =
      Date.parse(destination.updatedAt) >
      (state.parcel?.attempts.at(-1)?.at ?? Number.POSITIVE_INFINITY);
    const at = probe ? (isEdited ? 0 : (state.notBefore ?? 0)) : readyAt(state);
    if (at > Date.now()) return { at, firm: true };
    if (state.parcel)
      return this.#attempt(lane, destination, version, { ...state, parcel: state.parcel });

    const parcel = await this.#pack(lane, state, this.#senders[destination.type]);
    if (!parcel) {
      const dueAt = await this.#journal.deliveries.nextDueAt(lane);
      return dueAt === undefined ? undefined : { at: dueAt, firm: false };
    }
    // Contents and nonce go to disk first: after a crash the very same request is repeated.
    const sealed = { ...state, parcel };
    const isOurs = await this.#journal.write([lane.destinationId], ({ lanes }) =>
      lanes.advance(lane, version, sealed),
    );
    return isOurs ? this.#attempt(lane, destination, version + 1, sealed) : { at: 0, firm: true };
  }

  async #attempt(
    lane: LaneKey,
    destination: Destination,
    version: number,
    state: LaneState & { parcel: Parcel },
  ): Promise<NextStep> {
    const { parcel } = state;
    const sender: Sender = this.#senders[destination.type];
    const result = await sender.send(destination, parcel, lane.workspaceId);
    const next = afterAttempt(state, result, Date.now());
    const record = async (): Promise<void> => {
      await this.#journal.write([lane.destinationId], async ({ lanes, deliveries }) => {
        if (await lanes.advance(lane, version, next.state))
          await deliveries.mark(parcel.deliveryIds, next.status, next.attempts);
      });
      this.#unrecorded.delete(lane.destinationId);
      this.emit("attempted", { lane, destination, parcel, result, status: next.status });
    };
    this.#unrecorded.set(lane.destinationId, record);
    await record();
    return { at: readyAt(next.state), firm: true };
  }

  async #pack(lane: LaneKey, { suspects }: LaneState, sender: Sender): Promise<Parcel | undefined> {
    const due = await this.#ready(lane, suspects ? Math.ceil(suspects / 2) : sender.lookAhead);
    if (due.length === 0) return undefined;
    const { body, count } = sender.pack(due);
    const packed = due.slice(0, count);
    return {
      nonce: randomBytes(12).toString("hex"),
      body,
      deliveryIds: packed.map(({ id }) => id),
      dueAt: packed.at(-1)?.dueAt ?? 0,
      attempts: count === 1 ? (packed[0]?.attempts ?? []) : [],
    };
  }

  /** The head of the lane, up to the first delivery whose transform is still to run. */
  async #ready(lane: LaneKey, limit: number): Promise<Delivery[]> {
    const isUnready = ({ transform }: Delivery): boolean => transform === "due";
    let due = await this.#journal.deliveries.due(lane, Date.now(), limit);
    if (due.some(isUnready)) {
      const failures = await this.#transformer.prepare(
        this.#catalog.workspace(lane.workspaceId),
        due,
      );
      for (const id of failures) this.emit("transformFailed", lane, id);
      due = await this.#journal.deliveries.due(lane, Date.now(), limit);
    }
    return takeWhile(due, (delivery) => !isUnready(delivery));
  }

  /** This replica may not have heard yet of a destination that another has just added. */
  async #destinationOf({ workspaceId, destinationId }: LaneKey): Promise<Destination | undefined> {
    const find = (): Destination | undefined =>
      this.#catalog.workspace(workspaceId).destinations.find(({ id }) => id === destinationId);
    return find() ?? this.#catalog.refresh(workspaceId).then(find);
  }

  async #abandon(lane: LaneKey): Promise<undefined> {
    await this.#journal.write([lane.destinationId], async ({ lanes, deliveries }) => {
      await deliveries.abandon(lane, { at: Date.now(), error: "Its destination was removed." });
      await lanes.remove(lane);
    });
  }
}

function readyAt({ notBefore = 0, trouble }: LaneState): number {
  return Math.max(notBefore, trouble?.retryAt ?? 0);
}
