import { EventEmitter } from "node:events";
import { translatorOf } from "../../languages/languages.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { Pool } from "../../lib/concurrency/pool.js";
import { durationMs, SECOND } from "../../lib/duration.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { Destination } from "../../model/config/destination.js";
import { languageOf } from "../../model/config/language.js";
import { isPaused } from "../../model/config/resource.js";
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
import { liveLock } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";
import { buildBatch } from "../batching/build-batch.js";
import { takeWhile } from "../batching/discord-batching.js";
import type { DeliveryRenderer } from "../batching/renderer.js";
import { settleLiveMessage } from "../live/settle.js";
import { bindingsFingerprint } from "../rerouting/bindings.js";
import { InheritedBacklog } from "../rerouting/inherited-backlog.js";
import type { Rerouter } from "../rerouting/rerouter.js";
import { RejectionBudget } from "../retry/rejection-budget.js";
import {
  afterAttempt,
  afterCancel,
  afterDestinationEdit,
  afterLongPause,
  isRejection,
} from "../retry/retry-policy.js";
import type { SendResult } from "../retry/send-result.js";
import type { Sender, Senders } from "../senders/sender.js";
import { dropExpired } from "./cancel.js";
import { nextBatch, nextBatchAt } from "./next-batch.js";
import type { Transformer } from "./transformer.js";
import { strongerOf, type WakeReason } from "./wake-reason.js";

export interface AttemptReport {
  queue: QueueKey;
  destination: Destination;
  batch: Batch;
  result: SendResult;
  status: DeliveryStatus;
}

/**
 * When a queue needs its next step, or undefined to wait until it is woken. New deliveries do not
 * bring a `firm` time forward.
 */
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
const IMMEDIATELY: NextStep = { at: 0, firm: true };

/**
 * Advances a destination's queue by one step: load, transform, render, pack, send, record. The
 * queue's progress is stored in the journal.
 */
export class DeliveryWorker extends EventEmitter<{
  attempted: [report: AttemptReport];
  /** Another queue is waiting for this queue to reroute its backlog. */
  rerouteNeeded: [queue: QueueKey];
  transformFailed: [queue: QueueKey, deliveryId: string];
}> {
  readonly #parts: DeliveryWorkerParts;
  readonly #inheritedBacklog: InheritedBacklog;
  readonly #rejectionBudget = new RejectionBudget();
  /**
   * Reading rows costs main-thread time too. So at most two queues of a workspace read at once, and
   * each first yields to other tenants through `runStep`.
   */
  readonly #readSlots = new Pool({ total: Number.POSITIVE_INFINITY, each: 2 });
  /**
   * Send results that could not be stored, by destination. The next step retries the write, because
   * sending again would post a duplicate.
   */
  readonly #unrecorded = new Map<string, () => Promise<void>>();
  /** Wake reasons, by destination, that a rate limit or the rejection budget has delayed. */
  readonly #deferredWakeReasons = new Map<string, WakeReason | undefined>();

  /**
   * One step at a time for each queue. A tunnel's queue is run by two schedulers: BullMQ's, and the
   * local scheduler of the replica that the agent is connected to.
   */
  readonly #stepMutex = new KeyedMutex();

  constructor(parts: DeliveryWorkerParts) {
    super();
    this.#parts = parts;
    this.#inheritedBacklog = new InheritedBacklog(parts.directory, parts.journal);
  }

  /**
   * With the wake reason `retry` or `repaired`, a failing queue retries without waiting for the end of
   * its back-off.
   */
  step(queue: QueueKey, wakeReason?: WakeReason): Promise<NextStep> {
    return this.#stepMutex.run(queue.destinationId, () => this.#step(queue, wakeReason));
  }

  async #step(queue: QueueKey, newWakeReason: WakeReason | undefined): Promise<NextStep> {
    const { directory, journal, rerouter } = this.#parts;
    const wakeReason = strongerOf(
      newWakeReason,
      this.#deferredWakeReasons.get(queue.destinationId),
    );
    this.#deferredWakeReasons.delete(queue.destinationId);
    await this.#unrecorded.get(queue.destinationId)?.();
    if (directory.whyClosed(queue.workspaceId)) return undefined;

    const destination = await this.#destinationOf(queue);
    const queueTable = journal.of(queue.workspaceId).queues;
    let state = await queueTable.load(queue);
    const wasRerouted = await rerouter.rerouteQueue(queue, state);
    if (wasRerouted) state = await queueTable.load(queue);
    if (!destination) {
      await this.#write(
        queue,
        async (tables) => {
          await tables.queues.remove(queue);
          await tables.liveMessages.abandon(queue);
        },
        true,
      );
      return undefined;
    }

    if (!destination.maxAge) return this.#sendNext(queue, destination, state, wakeReason);

    // Deliveries also expire while the queue is paused, backs off or has no agent.
    const expiresAt = await dropExpired(journal, queue, destination.maxAge);
    const next = await this.#sendNext(queue, destination, await queueTable.load(queue), wakeReason);
    const isSooner = expiresAt !== undefined && (!next || expiresAt < next.at);
    return isSooner ? { at: expiresAt, firm: next?.firm ?? false } : next;
  }

  async #sendNext(
    queue: QueueKey,
    destination: Destination,
    stored: VersionedQueueState,
    wakeReason: WakeReason | undefined,
  ): Promise<NextStep> {
    const { directory, journal } = this.#parts;
    const sender: Sender = this.#parts.senders[destination.type];
    if (sender.isReachable?.(destination) === false) return undefined;
    if (await this.#dropCancelledBatch(queue, destination, stored)) {
      this.#deferredWakeReasons.set(queue.destinationId, wakeReason);
      return IMMEDIATELY;
    }
    if (isPaused(destination)) return undefined;
    let state = afterDestinationEdit(stored, Date.parse(destination.updatedAt), clock.now());
    if (sender.isReachable) state = afterLongPause(state, clock.now());

    const at = readyAt(state, wakeReason, destination);
    if (at > clock.now()) {
      if (wakeReason) this.#deferredWakeReasons.set(queue.destinationId, wakeReason);
      return { at, firm: true };
    }
    const persisted = await this.#persistedBatch(queue, destination, state);
    if (persisted)
      return this.#attempt(queue, destination, { ...state, batch: persisted }, wakeReason);

    const workspace = directory.workspace(queue.workspaceId);
    const blockingQueues = await this.#inheritedBacklog.queuesToWaitFor(queue);
    if (blockingQueues.length > 0) {
      for (const other of blockingQueues) this.emit("rerouteNeeded", other);
      return { at: clock.now() + BACKLOG_POLL_MS, firm: true };
    }
    const batch = await this.#pack(queue, destination, state);
    // Bindings that changed meanwhile may bring a backlog that is older than this batch.
    if (
      bindingsFingerprint(directory.workspace(queue.workspaceId)) !== bindingsFingerprint(workspace)
    )
      return IMMEDIATELY;
    if (isPaused((await this.#destinationOf(queue)) ?? destination)) return IMMEDIATELY;
    if (!batch) {
      const dueAt = await nextBatchAt(journal, queue, state);
      return dueAt === undefined ? undefined : { at: dueAt, firm: false };
    }
    // Persist the body and the nonce first, so that exactly the same request is repeated after a
    // crash.
    const { version, ...stateWithBatch } = {
      ...state,
      split: undefined,
      batch: batch.live ? batch : { ...batch, ...state.split },
    };
    const isSaved = await this.#write(queue, (tables) =>
      tables.queues.advance(queue, version, stateWithBatch),
    );
    return isSaved
      ? this.#attempt(queue, destination, { ...stateWithBatch, version: version + 1 }, wakeReason)
      : IMMEDIATELY;
  }

  /** Drops the persisted batch if one of its deliveries was cancelled. Returns whether it did. */
  async #dropCancelledBatch(
    queue: QueueKey,
    { maxAge }: Destination,
    { version, batch, ...state }: VersionedQueueState,
  ): Promise<boolean> {
    if (!batch) return false;
    const { deliveries } = this.#parts.journal.of(queue.workspaceId);
    const cancelled = await deliveries.countCancelled(batch.deliveryIds);
    if (cancelled === 0) return false;
    const now = clock.now();
    const remaining = batch.deliveryIds.length - cancelled;
    const hasExpired = maxAge !== undefined && now - batch.dueAt > durationMs(maxAge);
    const next = afterCancel({ ...state, batch }, { remaining, hasExpired }, now);
    await this.#write(queue, (tables) => tables.queues.advance(queue, version, next));
    return true;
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

    // Discord bans an IP after 10,000 rejected requests in 10 minutes. Unless this destination's
    // last request succeeded, reserve one rejection now and refund it if there is none.
    const reserved = sender.isDiscord && !state.isProven ? 1 : 0;
    const isLikelyToSucceed =
      wakeReason === "repaired" || !state.trouble || state.trouble.kind === "retrying";
    if (reserved && !this.#rejectionBudget.allows(workspaceId, isLikelyToSucceed)) {
      this.#deferredWakeReasons.set(destinationId, wakeReason);
      return {
        at: clock.now() + Math.round((isLikelyToSucceed ? 1 : 5) * SECOND * (1 + Math.random())),
        firm: true,
      };
    }
    this.#rejectionBudget.charge(workspaceId, reserved);
    const language = languageOf(this.#parts.directory.workspace(workspaceId), destination);
    const result = await sender.send(destination, batch, workspaceId, translatorOf(language));
    this.#rejectionBudget.charge(
      workspaceId,
      (sender.isDiscord && isRejection(result) ? 1 : 0) +
        (result.wasRejectedFirst ? 1 : 0) -
        reserved,
    );

    const now = clock.now();
    const next = afterAttempt(state, result, now);
    const { deliveryIds, status, attempts } = next;
    const receipt = result.kind === "sent" ? result.receipt : undefined;
    const record = async (): Promise<void> => {
      await this.#write(
        queue,
        async (tables) => {
          if (!(await tables.queues.advance(queue, version, next.state))) return;
          await tables.deliveries.mark(deliveryIds, status, attempts, receipt);
          if (batch.live)
            await settleLiveMessage(tables, queue, {
              request: batch.live,
              result,
              outcome: next,
              now,
            });
        },
        batch.live !== undefined,
      );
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

  /**
   * Returns the batch that an earlier step persisted, if any. Journal format 5 stored some batches
   * without a body, so the body is rendered here.
   */
  async #persistedBatch(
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
    const due = await this.#readyDeliveries(queue, limit);
    return nextBatch(this.#parts, { queue, state, type, packing }, due);
  }

  /**
   * Returns the due deliveries at the head of the queue, up to the first whose transform has yet to
   * run.
   */
  async #readyDeliveries(queue: QueueKey, limit: number): Promise<StoredDelivery[]> {
    const { directory, journal, rerouter, transformer } = this.#parts;
    const loadDue = (): Promise<StoredDelivery[]> =>
      this.#readSlots.use(queue.workspaceId, async () => {
        await runStep(queue.workspaceId, () => {});
        return journal.of(queue.workspaceId).deliveries.due(queue, clock.now(), limit);
      });
    const needsTransform = ({ transform }: StoredDelivery): boolean => transform === "due";
    let due = await loadDue();
    // Another replica may have paused the destination just before it queued these deliveries.
    const { revision } = directory.workspace(queue.workspaceId);
    if (due.some((delivery) => delivery.revision > revision))
      await directory.refresh(queue.workspaceId);
    // A request that was in flight during a change of bindings may have added deliveries that
    // `rerouteQueue` did not see.
    if (await rerouter.rerouteDeliveries(queue, due)) return [];
    if (due.some(needsTransform)) {
      const failures = await transformer.prepare(directory.workspace(queue.workspaceId), due);
      for (const id of failures) this.emit("transformFailed", queue, id);
      const checkedIds = new Set(due.map(({ id }) => id));
      due = takeWhile(await loadDue(), ({ id }) => checkedIds.has(id));
    }
    return takeWhile(due, (delivery) => !needsTransform(delivery));
  }

  /**
   * Reloads the workspace if the destination is unknown: another replica may have just added it.
   */
  async #destinationOf({ workspaceId, destinationId }: QueueKey): Promise<Destination | undefined> {
    const { directory } = this.#parts;
    const find = (): Destination | undefined =>
      allDestinations(directory.workspace(workspaceId)).find(({ id }) => id === destinationId);
    return find() ?? directory.refresh(workspaceId).then(find);
  }

  #write<Result>(
    { workspaceId, destinationId }: QueueKey,
    work: (tables: Tables) => Promise<Result>,
    changesLiveMessages = false,
  ): Promise<Result> {
    const locks = [destinationId, ...(changesLiveMessages ? [liveLock(workspaceId)] : [])];
    return this.#parts.journal.write(workspaceId, locks, work);
  }
}

/** Returns the earliest time at which the queue may make its next attempt. */
function readyAt(
  state: QueueState,
  wakeReason: WakeReason | undefined,
  { updatedAt }: Destination,
): number {
  const { notBefore = 0, trouble, batch, attemptedAt = 0 } = state;
  // The clock was set back, so the stored waits no longer apply.
  if (attemptedAt > clock.now() + CLOCK_SLACK_MS) return 0;
  if (wakeReason === undefined || wakeReason === "recheck")
    return Math.max(notBefore, trouble?.retryAt ?? 0);
  // If the destination was edited since the last attempt, a wait that the old URL asked for does
  // not apply to the new URL.
  const isEdited = Date.parse(updatedAt) > (batch?.attempts.at(-1)?.at ?? Number.POSITIVE_INFINITY);
  return isEdited ? 0 : notBefore;
}
