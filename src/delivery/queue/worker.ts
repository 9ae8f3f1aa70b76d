import { EventEmitter } from "node:events";
import { Turns } from "../../lib/concurrency/keyed-mutex.js";
import { inTurn } from "../../lib/concurrency/main-thread.js";
import { Pool } from "../../lib/concurrency/pool.js";
import { SECOND } from "../../lib/duration.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { Destination } from "../../model/config/destination.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Directory } from "../../model/config/workspace.js";
import type {
  DeliveryStatus,
  LaneKey,
  LaneState,
  Parcel,
  StoredDelivery,
  VersionedLaneState,
} from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import type { Tables } from "../../storage/tables/tables.js";
import { packParcel } from "../batching/build-batch.js";
import { takeWhile } from "../batching/discord-batching.js";
import type { Composer } from "../batching/renderer.js";
import { bindingsOf } from "../rerouting/bindings.js";
import { InheritedBacklog } from "../rerouting/inherited-backlog.js";
import type { Follower } from "../rerouting/rerouter.js";
import { RefusalBudget } from "../retry/rejection-budget.js";
import { afterAttempt, afterRest, isRefusal } from "../retry/retry-policy.js";
import type { SendResult } from "../retry/send-result.js";
import type { Sender, Senders } from "../senders/sender.js";
import type { Transformer } from "./transformer.js";
import { type Nudge, strongerOf } from "./wake-reason.js";

export interface AttemptReport {
  lane: LaneKey;
  destination: Destination;
  parcel: Parcel;
  result: SendResult;
  status: DeliveryStatus;
}

/** When a lane wants its next step. A `firm` time is not brought forward by new deliveries. */
export type NextStep = { at: number; firm: boolean } | undefined;

export interface CourierParts {
  directory: Directory;
  journal: Journal;
  senders: Senders;
  follower: Follower;
  transformer: Transformer;
  composer: Composer;
}

const BACKLOG_POLL_MS = 100;
const AT_ONCE: NextStep = { at: 0, firm: true };

/** Moves a lane one step: take, transform, render, pack, send, record. Where it stands is in the journal. */
export class Courier extends EventEmitter<{
  attempted: [report: AttemptReport];
  /** Another lane waits for this one to pass on its backlog. */
  awaited: [lane: LaneKey];
  transformFailed: [lane: LaneKey, deliveryId: string];
}> {
  readonly #parts: CourierParts;
  readonly #inherited: InheritedBacklog;
  readonly #refusals = new RefusalBudget();
  /** Rows cost the main thread too, so the lanes of a busy workspace take theirs in its turns. */
  readonly #takers = new Pool({ total: Number.POSITIVE_INFINITY, each: 2 });
  /** Results that storage refused. Sending again in place of recording again would repost. */
  readonly #unrecorded = new Map<string, () => Promise<void>>();
  /** Nudges that a rate limit, or the budget for refusals, had no room for yet. */
  readonly #putOff = new Map<string, Nudge | undefined>();

  /** A tunnel's lane is run by the queue and by its agent's replica. */
  readonly #steps = new Turns();

  constructor(parts: CourierParts) {
    super();
    this.#parts = parts;
    this.#inherited = new InheritedBacklog(parts.directory, parts.journal);
  }

  /** After a `hope` or a `fix`, a lane in trouble tries again without waiting out its back-off. */
  step(lane: LaneKey, nudge?: Nudge): Promise<NextStep> {
    return this.#steps.take(lane.destinationId, () => this.#step(lane, nudge));
  }

  async #step(lane: LaneKey, given: Nudge | undefined): Promise<NextStep> {
    const { directory, journal, follower } = this.#parts;
    const nudge = strongerOf(given, this.#putOff.get(lane.destinationId));
    this.#putOff.delete(lane.destinationId);
    await this.#unrecorded.get(lane.destinationId)?.();
    if (directory.whyClosed(lane.workspaceId)) return undefined;

    const destination = await this.#destinationOf(lane);
    const { lanes } = journal.of(lane.workspaceId);
    let state = await lanes.load(lane);
    const isSwept = await follower.sweep(lane, state);
    if (isSwept) state = await lanes.load(lane);
    if (!destination) return void (await this.#write(lane, ({ lanes }) => lanes.remove(lane)));

    const sender: Sender = this.#parts.senders[destination.type];
    if (sender.isReachable?.(destination) === false) return undefined;
    if (sender.isReachable) state = afterRest(state, clock.now());

    const at = readyAt(state, nudge, destination);
    if (at > clock.now()) {
      if (nudge) this.#putOff.set(lane.destinationId, nudge);
      return { at, firm: true };
    }
    const begun = await this.#begun(lane, destination, state);
    if (begun) return this.#attempt(lane, destination, { ...state, parcel: begun }, nudge);

    const workspace = directory.workspace(lane.workspaceId);
    const awaited = await this.#inherited.sourcesOf(lane);
    if (awaited.length > 0) {
      for (const other of awaited) this.emit("awaited", other);
      return { at: clock.now() + BACKLOG_POLL_MS, firm: true };
    }
    const parcel = await this.#pack(lane, destination, state);
    // Bindings that changed meanwhile may bring a backlog that is older than this batch.
    if (bindingsOf(directory.workspace(lane.workspaceId)) !== bindingsOf(workspace)) return AT_ONCE;
    if (!parcel) {
      const { oldestDueAt } = await lanes.waiting(lane);
      return oldestDueAt === undefined ? undefined : { at: oldestDueAt, firm: false };
    }
    // Contents and nonce go to disk first: after a crash the very same request is repeated.
    const { version, ...sealed } = {
      ...state,
      split: undefined,
      parcel: { ...parcel, ...state.split },
    };
    const isOurs = await this.#write(lane, ({ lanes }) => lanes.advance(lane, version, sealed));
    return isOurs
      ? this.#attempt(lane, destination, { ...sealed, version: version + 1 }, nudge)
      : AT_ONCE;
  }

  async #attempt(
    lane: LaneKey,
    destination: Destination,
    { version, ...state }: VersionedLaneState & { parcel: Parcel },
    nudge: Nudge | undefined,
  ): Promise<NextStep> {
    const { workspaceId, destinationId } = lane;
    const { parcel } = state;
    const sender: Sender = this.#parts.senders[destination.type];

    // A lane that has been posting pays for a refusal afterwards. Any other leaves a deposit.
    const deposit = sender.isDiscord && !state.isProven ? 1 : 0;
    const isPromising = nudge === "fix" || !state.trouble || state.trouble.kind === "retrying";
    if (deposit && !this.#refusals.allows(workspaceId, isPromising)) {
      this.#putOff.set(destinationId, nudge);
      return {
        at: clock.now() + Math.round((isPromising ? 1 : 5) * SECOND * (1 + Math.random())),
        firm: true,
      };
    }
    this.#refusals.spend(workspaceId, deposit);
    const result = await sender.send(destination, parcel, workspaceId);
    this.#refusals.spend(workspaceId, (sender.isDiscord && isRefusal(result) ? 1 : 0) - deposit);

    const next = afterAttempt(state, result, clock.now());
    const { deliveryIds, status, attempts } = next;
    const receipt = result.kind === "sent" ? result.receipt : undefined;
    const record = async (): Promise<void> => {
      await this.#write(lane, async ({ lanes, deliveries }) => {
        if (await lanes.advance(lane, version, next.state))
          await deliveries.mark(deliveryIds, status, attempts, receipt);
      });
      this.#unrecorded.delete(destinationId);
      this.emit("attempted", {
        lane,
        destination,
        parcel: { ...parcel, deliveryIds },
        result,
        status,
      });
    };
    this.#unrecorded.set(destinationId, record);
    await record();
    return { at: readyAt(next.state, undefined, destination), firm: true };
  }

  /** The batch that was begun earlier. Journal format 5 stored some without a body, which is rendered now. */
  async #begun(
    { workspaceId }: LaneKey,
    destination: Destination,
    state: LaneState,
  ): Promise<Parcel | undefined> {
    const { senders, journal, composer } = this.#parts;
    const { parcel } = state;
    const sender: Sender = senders[destination.type];
    const packing = sender.packingFor?.(destination, state);
    if (!parcel || parcel.body !== undefined || !packing) return parcel;
    const [id = ""] = parcel.deliveryIds;
    const delivery = await journal.of(workspaceId).deliveries.find(workspaceId, id);
    const packed = delivery && (await packParcel(composer, [delivery], destination.type, packing));
    return packed && { ...parcel, body: packed.body };
  }

  async #pack(
    lane: LaneKey,
    destination: Destination,
    state: LaneState,
  ): Promise<Parcel | undefined> {
    const [{ type }, { suspects }] = [destination, state];
    const sender: Sender = this.#parts.senders[type];
    const packing = sender.packingFor?.(destination, state);
    const limit = suspects ? Math.ceil(suspects / 2) : (packing?.lookAhead ?? 1);
    const [first, ...rest] = await this.#ready(lane, limit);
    return first && packParcel(this.#parts.composer, [first, ...rest], type, packing);
  }

  /** The head of the lane, up to the first delivery whose transform is still to run. */
  async #ready(lane: LaneKey, limit: number): Promise<StoredDelivery[]> {
    const { directory, journal, follower, transformer } = this.#parts;
    const take = (): Promise<StoredDelivery[]> =>
      this.#takers.use(lane.workspaceId, async () => {
        await inTurn(lane.workspaceId, () => {});
        return journal.of(lane.workspaceId).deliveries.due(lane, clock.now(), limit);
      });
    const isUnready = ({ transform }: StoredDelivery): boolean => transform === "due";
    let due = await take();
    // A request that was under way during a change has made deliveries that the sweep did not see.
    if (await follower.follow(lane, due)) return [];
    if (due.some(isUnready)) {
      const failures = await transformer.prepare(directory.workspace(lane.workspaceId), due);
      for (const id of failures) this.emit("transformFailed", lane, id);
      const followed = new Set(due.map(({ id }) => id));
      due = takeWhile(await take(), ({ id }) => followed.has(id));
    }
    return takeWhile(due, (delivery) => !isUnready(delivery));
  }

  /** This replica may not have heard yet of a destination that another has just added. */
  async #destinationOf({ workspaceId, destinationId }: LaneKey): Promise<Destination | undefined> {
    const { directory } = this.#parts;
    const find = (): Destination | undefined =>
      allDestinations(directory.workspace(workspaceId)).find(({ id }) => id === destinationId);
    return find() ?? directory.refresh(workspaceId).then(find);
  }

  #write<Result>(
    { workspaceId, destinationId }: LaneKey,
    work: (tables: Tables) => Promise<Result>,
  ): Promise<Result> {
    return this.#parts.journal.write(workspaceId, [destinationId], work);
  }
}

function readyAt(state: LaneState, nudge: Nudge | undefined, { updatedAt }: Destination): number {
  const { notBefore = 0, trouble, parcel, attemptedAt = 0 } = state;
  if (attemptedAt > clock.now() + CLOCK_SLACK_MS) return 0;
  if (nudge === undefined || nudge === "look") return Math.max(notBefore, trouble?.retryAt ?? 0);
  // A wait that the old URL asked for does not bind the new one.
  const isEdited =
    Date.parse(updatedAt) > (parcel?.attempts.at(-1)?.at ?? Number.POSITIVE_INFINITY);
  return isEdited ? 0 : notBefore;
}
