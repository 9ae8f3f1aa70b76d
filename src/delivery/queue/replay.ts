import { encryptedRevisionOf } from "../../jobs/encrypted-revision.js";
import { matchToday } from "../../jobs/match-today.js";
import { deliveriesFor } from "../../jobs/plan-deliveries.js";
import { sumOf } from "../../lib/chunks.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { UserError } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import {
  type Delivery,
  type QueueKey,
  routeIdsOf,
  type StoredDelivery,
} from "../../model/events/delivery.js";
import type { EventHead } from "../../model/events/event.js";
import type { Journal } from "../../storage/journal.js";
import { countRows } from "../../storage/sql/database.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import type { DeliveryChange, Rerouter } from "../rerouting/rerouter.js";
import type { QueueScheduler } from "./scheduler.js";

export interface Replayed {
  total: number;
  /** By where they go now, which may be where their filter has moved. */
  byDestination: Map<string, number>;
  /** Those that stay failed, because their filter is bound nowhere. */
  homeless: number;
}

/**
 * What a caller means to send: the deliveries with one status, or `new` ones for an event that has
 * none. A caller that states this cannot repost a message by acting on an outdated status.
 */
export const REPLAY_TARGETS = ["failed", "sent", "cancelled", "new"] as const;
export type ReplayTarget = (typeof REPLAY_TARGETS)[number];

export interface ReplayScope {
  filterId?: string | undefined;
  destinationId?: string | undefined;
}

export interface ReplayParts {
  directory: Directory;
  journal: Journal;
  rerouter: Rerouter;
  queues: QueueScheduler;
}

/** Puts settled deliveries back at the end of their lanes. A delay that has not run out still holds. */
export class Replayer {
  readonly #parts: ReplayParts;
  readonly #turns = new KeyedMutex();

  constructor(parts: ReplayParts) {
    this.#parts = parts;
  }

  /** All that failed, or those of one filter or one destination. */
  failed(workspaceId: string, only: ReplayScope): Promise<Replayed> {
    const { directory, journal, queues } = this.#parts;
    const workspace = directory.workspace(workspaceId);
    const { routes } = workspace;
    const routeIds = new Set(
      routes.filter(({ filterId }) => filterId === only.filterId).map(({ id }) => id),
    );
    const isWanted = (delivery: Delivery): boolean =>
      only.filterId === undefined ||
      delivery.filterId === only.filterId ||
      routeIdsOf(delivery).some((id) => routeIds.has(id));
    const isInScope = ({ destinationId }: QueueKey): boolean =>
      (only.destinationId ?? destinationId) === destinationId;

    return this.#turns.run(workspaceId, async () => {
      const reports = journal.reportsOf(workspaceId);
      const failedQueues = await reports.queues.having("failed", workspaceId);
      requireKnownIds(only, workspace, failedQueues);
      const replayed = nothingReplayed();
      const now = clock.now();
      for (const queue of failedQueues.filter(isInScope)) {
        for await (const batch of reports.deliveries.batches(queueScan(queue, "failed"))) {
          await this.#requeue(queue, batch.filter(isWanted), now, replayed);
        }
      }
      for (const queue of (await reports.queues.having("pending", workspaceId)).filter(isInScope))
        queues.wakeNow(queue, "hope");
      return replayed;
    });
  }

  /** Resends a delivery, unless `only` names another status. Returns 1 if it is pending again. */
  delivery(delivery: StoredDelivery, only?: ReplayTarget): Promise<number> {
    return this.#resend([delivery], only);
  }

  /** Resends an event's deliveries. Returns how many are pending again. */
  event(head: EventHead, only?: ReplayTarget): Promise<number> {
    const { workspaceId, id } = head;
    return this.#turns.run(workspaceId, async () => {
      const all = await this.#parts.journal
        .reportsOf(workspaceId)
        .deliveries.select(["workspace = ? AND event_id = ?", [workspaceId, id]], "id");
      if (all.length === 0 && (only ?? "new") === "new")
        return this.#decideAnew(this.#parts.directory.workspace(workspaceId), head);
      return this.#resend(all, only);
    });
  }

  /**
   * Requeues the target deliveries, even if their binding is gone, and wakes the pending ones.
   * A delivery whose status changed since it was read is skipped, so two replicas requeue it once.
   */
  async #resend(
    deliveries: readonly StoredDelivery[],
    target = defaultTarget(deliveries),
  ): Promise<number> {
    const replayed = nothingReplayed();
    const now = clock.now();
    for (const delivery of deliveries.filter(({ status }) => status === target)) {
      await this.#requeue(delivery, [{ ...delivery, isInsisted: true }], now, replayed);
    }
    for (const { workspaceId, destinationId, status } of deliveries) {
      if (status === target || status === "pending")
        this.#parts.queues.wakeNow({ workspaceId, destinationId }, "hope");
    }
    return replayed.total;
  }

  async #requeue(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
    now: number,
    replayed: Replayed,
  ): Promise<void> {
    const { routes } = this.#parts.directory.workspace(queue.workspaceId);
    const transforming = new Set(
      routes.filter(({ transformId }) => transformId).map(({ id }) => id),
    );
    const requeued = (delivery: Delivery): Delivery => {
      if (delivery.status !== "pending") return delivery;
      // Its route may have a transform now that it had not then.
      const isTransformed =
        delivery.transform !== "none" || transforming.has(delivery.routeId ?? "");
      return {
        ...delivery,
        dueAt: Math.max(delivery.dueAt, now),
        transform: isTransformed ? "due" : "none",
      };
    };
    const saved = await this.#parts.rerouter.revise(queue, deliveries, (fates) =>
      fates.flatMap(([before, after]): DeliveryChange[] => {
        if (after.length > 1 || after[0]?.status !== "failed")
          return [[before, after.map(requeued)]];
        replayed.homeless += 1;
        return [];
      }),
    );
    for (const { status, destinationId } of saved.flatMap(([, after]) => after)) {
      if (status !== "pending") continue;
      replayed.total += 1;
      replayed.byDestination.set(
        destinationId,
        (replayed.byDestination.get(destinationId) ?? 0) + 1,
      );
    }
  }

  async #decideAnew(workspace: Workspace, head: EventHead): Promise<number> {
    const { journal, queues } = this.#parts;
    const { id: workspaceId, revision } = workspace;
    const [event] = await journal.of(workspaceId).events.load([head]);
    if (!event || !workspace.sources.some(({ id }) => id === event.sourceId)) return 0;
    const part = await encryptedRevisionOf(workspace, journal.cipher);
    const { router, matches } = await matchToday(workspace, event);
    const fresh = deliveriesFor(router, { ...event, revision }, matches);
    for (const delivery of fresh) delivery.dueAt = Math.max(delivery.dueAt, clock.now());
    if (fresh.length === 0) return 0;

    const added = await journal.write(
      workspaceId,
      [workspaceId],
      async ({ sql, events, deliveries, shared, usage }) => {
        if ((await events.heads(workspaceId, [event.id])).length === 0) {
          throw new UserError("The event has just passed its retention.", "NOT_FOUND");
        }
        if (
          (await countRows(sql, "deliveries", "workspace = ? AND event_id = ?", [
            workspaceId,
            event.id,
          ])) > 0
        )
          return 0;
        await usage.addFor(
          workspaceId,
          event.id,
          sumOf(await deliveries.append(fresh), (bytes) => bytes),
        );
        const uses = [{ workspaceId, part, first: event.id, last: event.id }];
        await usage.add(await shared.keep(uses));
        return fresh.length;
      },
    );
    for (const delivery of fresh) queues.wake(delivery);
    return added;
  }
}

/** Sent and cancelled deliveries are resent unasked only when the caller can have meant no others. */
function defaultTarget(deliveries: readonly Delivery[]): ReplayTarget {
  const isShared = (status: ReplayTarget): boolean =>
    deliveries.every((delivery) => delivery.status === status);
  return (["sent", "cancelled"] as const).find(isShared) ?? "failed";
}

function requireKnownIds(
  { filterId, destinationId }: ReplayScope,
  workspace: Workspace,
  failedQueues: readonly QueueKey[],
): void {
  const notFound = (noun: string, id: string): UserError =>
    new UserError(`There is no ${noun} with the id "${id}". Nothing was replayed.`, "NOT_FOUND");
  if (filterId !== undefined && !workspace.filters.some(({ id }) => id === filterId))
    throw notFound("filter", filterId);
  // A removed destination's failures can still be replayed: they go where their filter is bound now.
  const destinationIds = [
    ...allDestinations(workspace).map(({ id }) => id),
    ...failedQueues.map((queue) => queue.destinationId),
  ];
  if (destinationId !== undefined && !destinationIds.includes(destinationId))
    throw notFound("destination", destinationId);
}

function nothingReplayed(): Replayed {
  return { total: 0, byDestination: new Map(), homeless: 0 };
}
