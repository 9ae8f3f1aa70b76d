import { EventEmitter } from "node:events";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { Pool } from "../../lib/concurrency/pool.js";
import { SECOND } from "../../lib/duration.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { Destination } from "../../model/config/destination.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Directory } from "../../model/config/workspace.js";
import type {
  Batch,
  DeliveryStatus,
  QueueKey,
  QueueState,
  StoredDelivery,
  VersionedQueueState,
} from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import type { Tables } from "../../storage/tables/tables.js";
import { buildBatch } from "../batching/build-batch.js";
import { takeWhile } from "../batching/discord-batching.js";
import type { DeliveryRenderer } from "../batching/renderer.js";
import { bindingsOf } from "../rerouting/bindings.js";
import { InheritedBacklog } from "../rerouting/inherited-backlog.js";
import type { Rerouter } from "../rerouting/rerouter.js";
import { RejectionBudget } from "../retry/rejection-budget.js";
import { afterAttempt, afterLongPause, isRejection } from "../retry/retry-policy.js";
import type { SendResult } from "../retry/send-result.js";
import type { Sender, Senders } from "../senders/sender.js";
import type { Transformer } from "./transformer.js";
import { strongerOf, type WakeReason } from "./wake-reason.js";

export interface AttemptReport {
  queue: QueueKey;
  destination: Destination;
  batch: Batch;
  result: SendResult;
  status: DeliveryStatus;
}

/** When a lane wants its next step. A `firm` time is not brought forward by new deliveries. */
export type NextStep = { at: number; firm: boolean } | undefined;

export interface DeliveryWorkerParts {
  directory: Directory;
  journal: Journal;
  senders: Senders;
  rerouter: Rerouter;
  transformer: Transformer;
  renderer: DeliveryRenderer;
}

const BACKLOG_POLL_MS = 100;
const AT_ONCE: NextStep = { at: 0, firm: true };

/** Moves a lane one step: take, transform, render, pack, send, record. Where it stands is in the journal. */
export class DeliveryWorker extends EventEmitter<{
  attempted: [report: AttemptReport];
  /** Another lane waits for this one to pass on its backlog. */
  awaited: [queue: QueueKey];
  transformFailed: [queue: QueueKey, deliveryId: string];
}> {
  readonly #parts: DeliveryWorkerParts;
  readonly #inherited: InheritedBacklog;
  readonly #refusals = new RejectionBudget();
  /** Rows cost the main thread too, so the lanes of a busy workspace take theirs in its turns. */
  readonly #takers = new Pool({ total: Number.POSITIVE_INFINITY, each: 2 });
  /** Results that storage refused. Sending again in place of recording again would repost. */
  readonly #unrecorded = new Map<string, () => Promise<void>>();
  /** Nudges that a rate limit, or the budget for refusals, had no room for yet. */
  readonly #putOff = new Map<string, WakeReason | undefined>();

  /** A tunnel's lane is run by the queue and by its agent's replica. */
  readonly #steps = new KeyedMutex();

  constructor(parts: DeliveryWorkerParts) {
    super();
    this.#parts = parts;
    this.#inherited = new InheritedBacklog(parts.directory, parts.journal);
  }

  /** After a `hope` or a `fix`, a lane in trouble tries again without waiting out its back-off. */
  step(queue: QueueKey, wakeReason?: WakeReason): Promise<NextStep> {
    return this.#steps.run(queue.destinationId, () => this.#step(queue, wakeReason));
  }

  async #step(queue: QueueKey, given: WakeReason | undefined): Promise<NextStep> {
    const { directory, journal, rerouter } = this.#parts;
    const wakeReason = strongerOf(given, this.#putOff.get(queue.destinationId));
    this.#putOff.delete(queue.destinationId);
    await this.#unrecorded.get(queue.destinationId)?.();
    if (directory.whyClosed(queue.workspaceId)) return undefined;

    const destination = await this.#destinationOf(queue);
    const { queues } = journal.of(queue.workspaceId);
    let state = await queues.load(queue);
    const isSwept = await rerouter.rerouteQueue(queue, state);
    if (isSwept) state = await queues.load(queue);
    if (!destination) return void (await this.#write(queue, ({ queues }) => queues.remove(queue)));

    const sender: Sender = this.#parts.senders[destination.type];
    if (sender.isReachable?.(destination) === false) return undefined;
    if (sender.isReachable) state = afterLongPause(state, clock.now());

    const at = readyAt(state, wakeReason, destination);
    if (at > clock.now()) {
      if (wakeReason) this.#putOff.set(queue.destinationId, wakeReason);
      return { at, firm: true };
    }
    const begun = await this.#begun(queue, destination, state);
    if (begun) return this.#attempt(queue, destination, { ...state, batch: begun }, wakeReason);

    const workspace = directory.workspace(queue.workspaceId);
    const awaited = await this.#inherited.sourcesOf(queue);
    if (awaited.length > 0) {
      for (const other of awaited) this.emit("awaited", other);
      return { at: clock.now() + BACKLOG_POLL_MS, firm: true };
    }
    const batch = await this.#pack(queue, destination, state);
    // Bindings that changed meanwhile may bring a backlog that is older than this batch.
    if (bindingsOf(directory.workspace(queue.workspaceId)) !== bindingsOf(workspace))
      return AT_ONCE;
    if (!batch) {
      const { oldestDueAt } = await queues.waiting(queue);
      return oldestDueAt === undefined ? undefined : { at: oldestDueAt, firm: false };
    }
    // Contents and nonce go to disk first: after a crash the very same request is repeated.
    const { version, ...sealed } = {
      ...state,
      split: undefined,
      batch: { ...batch, ...state.split },
    };
    const isOurs = await this.#write(queue, ({ queues }) => queues.advance(queue, version, sealed));
    return isOurs
      ? this.#attempt(queue, destination, { ...sealed, version: version + 1 }, wakeReason)
      : AT_ONCE;
  }

  async #attempt(
    queue: QueueKey,
    destination: Destination,
    { version, ...state }: VersionedQueueState & { batch: Batch },
    wakeReason: WakeReason | undefined,
  ): Promise<NextStep> {
    const { workspaceId, destinationId } = queue;
    const { batch } = state;
    const sender: Sender = this.#parts.senders[destination.type];

    // A lane that has been posting pays for a refusal afterwards. Any other leaves a deposit.
    const deposit = sender.isDiscord && !state.isProven ? 1 : 0;
    const isPromising = wakeReason === "fix" || !state.trouble || state.trouble.kind === "retrying";
    if (deposit && !this.#refusals.allows(workspaceId, isPromising)) {
      this.#putOff.set(destinationId, wakeReason);
      return {
        at: clock.now() + Math.round((isPromising ? 1 : 5) * SECOND * (1 + Math.random())),
        firm: true,
      };
    }
    this.#refusals.spend(workspaceId, deposit);
    const result = await sender.send(destination, batch, workspaceId);
    this.#refusals.spend(workspaceId, (sender.isDiscord && isRejection(result) ? 1 : 0) - deposit);

    const next = afterAttempt(state, result, clock.now());
    const { deliveryIds, status, attempts } = next;
    const receipt = result.kind === "sent" ? result.receipt : undefined;
    const record = async (): Promise<void> => {
      await this.#write(queue, async ({ queues, deliveries }) => {
        if (await queues.advance(queue, version, next.state))
          await deliveries.mark(deliveryIds, status, attempts, receipt);
      });
      this.#unrecorded.delete(destinationId);
      this.emit("attempted", {
        queue,
        destination,
        batch: { ...batch, deliveryIds },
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
    { workspaceId }: QueueKey,
    destination: Destination,
    state: QueueState,
  ): Promise<Batch | undefined> {
    const { senders, journal, renderer } = this.#parts;
    const { batch } = state;
    const sender: Sender = senders[destination.type];
    const packing = sender.packingFor?.(destination, state);
    if (!batch || batch.body !== undefined || !packing) return batch;
    const [id = ""] = batch.deliveryIds;
    const delivery = await journal.of(workspaceId).deliveries.find(workspaceId, id);
    const packed = delivery && (await buildBatch(renderer, [delivery], destination.type, packing));
    return packed && { ...batch, body: packed.body };
  }

  async #pack(
    queue: QueueKey,
    destination: Destination,
    state: QueueState,
  ): Promise<Batch | undefined> {
    const [{ type }, { suspectCount }] = [destination, state];
    const sender: Sender = this.#parts.senders[type];
    const packing = sender.packingFor?.(destination, state);
    const limit = suspectCount ? Math.ceil(suspectCount / 2) : (packing?.lookAhead ?? 1);
    const [first, ...rest] = await this.#ready(queue, limit);
    return first && buildBatch(this.#parts.renderer, [first, ...rest], type, packing);
  }

  /** The head of the lane, up to the first delivery whose transform is still to run. */
  async #ready(queue: QueueKey, limit: number): Promise<StoredDelivery[]> {
    const { directory, journal, rerouter, transformer } = this.#parts;
    const take = (): Promise<StoredDelivery[]> =>
      this.#takers.use(queue.workspaceId, async () => {
        await runStep(queue.workspaceId, () => {});
        return journal.of(queue.workspaceId).deliveries.due(queue, clock.now(), limit);
      });
    const isUnready = ({ transform }: StoredDelivery): boolean => transform === "due";
    let due = await take();
    // A request that was under way during a change has made deliveries that the sweep did not see.
    if (await rerouter.rerouteDeliveries(queue, due)) return [];
    if (due.some(isUnready)) {
      const failures = await transformer.prepare(directory.workspace(queue.workspaceId), due);
      for (const id of failures) this.emit("transformFailed", queue, id);
      const followed = new Set(due.map(({ id }) => id));
      due = takeWhile(await take(), ({ id }) => followed.has(id));
    }
    return takeWhile(due, (delivery) => !isUnready(delivery));
  }

  /** This replica may not have heard yet of a destination that another has just added. */
  async #destinationOf({ workspaceId, destinationId }: QueueKey): Promise<Destination | undefined> {
    const { directory } = this.#parts;
    const find = (): Destination | undefined =>
      allDestinations(directory.workspace(workspaceId)).find(({ id }) => id === destinationId);
    return find() ?? directory.refresh(workspaceId).then(find);
  }

  #write<Result>(
    { workspaceId, destinationId }: QueueKey,
    work: (tables: Tables) => Promise<Result>,
  ): Promise<Result> {
    return this.#parts.journal.write(workspaceId, [destinationId], work);
  }
}

function readyAt(
  state: QueueState,
  wakeReason: WakeReason | undefined,
  { updatedAt }: Destination,
): number {
  const { notBefore = 0, trouble, batch, attemptedAt = 0 } = state;
  if (attemptedAt > clock.now() + CLOCK_SLACK_MS) return 0;
  if (wakeReason === undefined || wakeReason === "look")
    return Math.max(notBefore, trouble?.retryAt ?? 0);
  // A wait that the old URL asked for does not bind the new one.
  const isEdited = Date.parse(updatedAt) > (batch?.attempts.at(-1)?.at ?? Number.POSITIVE_INFINITY);
  return isEdited ? 0 : notBefore;
}
