import { Incidents } from "../../ingest/incidents.js";
import { encryptedRevisionOf } from "../../jobs/encrypted-revision.js";
import { matchCurrentFilters } from "../../jobs/match-current-filters.js";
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

export interface ReplayResult {
  /** How many deliveries are pending again. */
  total: number;
  /** The same count by current destination, which differs from the original if a filter moved. */
  byDestination: Map<string, number>;
  /** How many deliveries stay failed, because their filter is not bound to any destination. */
  unbound: number;
}

/**
 * Which deliveries a caller wants to send: those with one status, or `new` deliveries for an event
 * that has none. Stating this prevents a repost when the caller saw an outdated status.
 */
export const REPLAY_TARGETS = ["failed", "sent", "cancelled", "new"] as const;
export type ReplayTarget = (typeof REPLAY_TARGETS)[number];

export interface ReplayScope {
  filterId?: string | undefined;
  destinationId?: string | undefined;
  /** For a caller to whom only these destinations, and the deliveries that `covers` takes, exist. */
  within?: { destinationIds: readonly string[]; covers(delivery: StoredDelivery): boolean };
}

export interface ReplayParts {
  directory: Directory;
  journal: Journal;
  rerouter: Rerouter;
  queueScheduler: QueueScheduler;
}

/**
 * Puts sent, failed or cancelled deliveries back at the end of their queues. A filter's delay that
 * has not run out still applies.
 */
export class Replayer {
  readonly #parts: ReplayParts;
  readonly #mutex = new KeyedMutex();

  constructor(parts: ReplayParts) {
    this.#parts = parts;
  }

  /** Requeues all failed deliveries, or only those of one filter or one destination. */
  replayFailed(workspaceId: string, only: ReplayScope): Promise<ReplayResult> {
    const { directory, journal, queueScheduler } = this.#parts;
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
      (only.destinationId ?? destinationId) === destinationId &&
      (only.within?.destinationIds.includes(destinationId) ?? true);

    return this.#mutex.run(workspaceId, async () => {
      const reports = journal.reportsOf(workspaceId);
      const failedQueues = await reports.queues.having("failed", workspaceId);
      requireKnownIds(only, workspace, failedQueues);
      const replayed = emptyResult();
      const now = clock.now();
      for (const queue of failedQueues.filter(isInScope)) {
        for await (const page of reports.deliveries.batches(queueScan(queue, "failed"))) {
          await this.#requeue(
            queue,
            page.filter(isWanted).filter(only.within?.covers ?? Boolean),
            now,
            replayed,
          );
        }
      }
      for (const queue of (await reports.queues.having("pending", workspaceId)).filter(isInScope))
        queueScheduler.wakeNow(queue, "retry");
      return replayed;
    });
  }

  /** Resends a delivery, unless `only` names another status. Returns 1 if it is pending again. */
  replayDelivery(delivery: StoredDelivery, only?: ReplayTarget): Promise<number> {
    return this.#resend([delivery], only);
  }

  /** Resends those of an event's deliveries that `covers` takes. Returns how many are pending again. */
  replayEvent(
    head: EventHead,
    only?: ReplayTarget,
    covers: (delivery: StoredDelivery) => boolean = Boolean,
  ): Promise<number> {
    const { workspaceId, id } = head;
    return this.#mutex.run(workspaceId, async () => {
      const all = await this.#parts.journal
        .reportsOf(workspaceId)
        .deliveries.select(["workspace = ? AND event_id = ?", [workspaceId, id]], "id");
      if (all.length === 0 && (only ?? "new") === "new")
        return this.#matchAgain(this.#parts.directory.workspace(workspaceId), head);
      return this.#resend(all.filter(covers), only);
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
    const replayed = emptyResult();
    const now = clock.now();
    for (const delivery of deliveries.filter(({ status }) => status === target)) {
      await this.#requeue(delivery, [{ ...delivery, isForced: true }], now, replayed);
    }
    for (const { workspaceId, destinationId, status } of deliveries) {
      if (status === target || status === "pending")
        this.#parts.queueScheduler.wakeNow({ workspaceId, destinationId }, "retry");
    }
    return replayed.total;
  }

  async #requeue(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
    now: number,
    replayed: ReplayResult,
  ): Promise<void> {
    const { routes } = this.#parts.directory.workspace(queue.workspaceId);
    const routesWithTransform = new Set(
      routes.filter(({ transformId }) => transformId).map(({ id }) => id),
    );
    const requeued = (delivery: Delivery): Delivery => {
      if (delivery.status !== "pending") return delivery;
      // The route may have gained a transform since the delivery was created.
      const isTransformed =
        delivery.transform !== "none" || routesWithTransform.has(delivery.routeId ?? "");
      return {
        ...delivery,
        dueAt: Math.max(delivery.dueAt, now),
        transform: isTransformed ? "due" : "none",
      };
    };
    const saved = await this.#parts.rerouter.rerouteAndSave(queue, deliveries, (outcomes) =>
      outcomes.flatMap(([before, after]): DeliveryChange[] => {
        if (after.length > 1 || after[0]?.status !== "failed")
          return [[before, after.map(requeued)]];
        replayed.unbound += 1;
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

  /**
   * Matches an event that has no deliveries against the current filters. Returns how many
   * deliveries that adds.
   */
  async #matchAgain(workspace: Workspace, head: EventHead): Promise<number> {
    const { journal, queueScheduler } = this.#parts;
    const { id: workspaceId, revision } = workspace;
    const [event] = await journal.of(workspaceId).events.load([head]);
    if (!event || !workspace.sources.some(({ id }) => id === event.sourceId)) return 0;
    const revisionPart = await encryptedRevisionOf(workspace, journal.cipher);
    const { router, matches, matchResult } = await matchCurrentFilters(workspace, event);
    if (matches.length === 0 && !matchResult.reports) return 0;

    const added = await journal.write(workspaceId, [workspaceId], async (tables, now) => {
      const { sql, events, deliveries, shared, usage } = tables;
      if ((await events.heads(workspaceId, [event.id])).length === 0) {
        throw new UserError("The event has just passed its retention.", "NOT_FOUND");
      }
      if (
        (await countRows(sql, "deliveries", "workspace = ? AND event_id = ?", [
          workspaceId,
          event.id,
        ])) > 0
      )
        return [];
      const entry = {
        slice: { router },
        event,
        matchResult,
        matches,
        incidents: undefined,
        isReplay: true,
      };
      const incidents = new Incidents(tables);
      await incidents.advance([entry]);
      incidents.announce(entry);
      const newDeliveries = deliveriesFor(router, { ...event, revision }, entry.matches);
      for (const delivery of newDeliveries) delivery.dueAt = Math.max(delivery.dueAt, now);
      await incidents.save(now);
      if (newDeliveries.length === 0) return [];
      await events.markMatched(workspaceId, event.id);
      await usage.addFor(
        workspaceId,
        event.id,
        sumOf(await deliveries.append(newDeliveries), (bytes) => bytes),
      );
      const uses = [{ workspaceId, part: revisionPart, first: event.id, last: event.id }];
      await usage.add(await shared.keep(uses));
      return newDeliveries.filter(({ status }) => status === "pending");
    });
    for (const delivery of added) queueScheduler.wake(delivery);
    return added.length;
  }
}

/**
 * Without an explicit target, sent or cancelled deliveries are resent only if all of the deliveries
 * have that status. Otherwise only the failed ones are.
 */
function defaultTarget(deliveries: readonly Delivery[]): ReplayTarget {
  const allHave = (status: ReplayTarget): boolean =>
    deliveries.every((delivery) => delivery.status === status);
  return (["sent", "cancelled"] as const).find(allHave) ?? "failed";
}

function requireKnownIds(
  { filterId, destinationId, within }: ReplayScope,
  workspace: Workspace,
  failedQueues: readonly QueueKey[],
): void {
  const notFound = (noun: string, id: string): UserError =>
    new UserError(`There is no ${noun} with the id "${id}". Nothing was replayed.`, "NOT_FOUND");
  if (filterId !== undefined && !workspace.filters.some(({ id }) => id === filterId))
    throw notFound("filter", filterId);
  // A removed destination's failures can still be replayed: they go to the destination that their
  // filter is bound to now.
  const destinationIds = within?.destinationIds ?? [
    ...allDestinations(workspace).map(({ id }) => id),
    ...failedQueues.map((queue) => queue.destinationId),
  ];
  if (destinationId !== undefined && !destinationIds.includes(destinationId))
    throw notFound("destination", destinationId);
}

function emptyResult(): ReplayResult {
  return { total: 0, byDestination: new Map(), unbound: 0 };
}
