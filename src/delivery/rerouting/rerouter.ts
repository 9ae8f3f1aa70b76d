import { EventEmitter } from "node:events";
import type { Router } from "../../engine/matching/router.js";
import type { PastRevisions } from "../../jobs/past-revisions.js";
import { destinationTypeOf, messageKeyOf } from "../../jobs/plan-deliveries.js";
import { revisionOf, routerOf } from "../../jobs/revision.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { orderedId, timeOfId } from "../../lib/ids.js";
import { clock } from "../../lib/time/clock.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Directory } from "../../model/config/workspace.js";
import {
  type Delivery,
  type QueueKey,
  type QueueState,
  routeIdsOf,
  type StoredDelivery,
  type VersionedQueueState,
} from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { allOf, among } from "../../storage/sql/database.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import type { Tables } from "../../storage/tables/tables.js";
import { bindingsFingerprint, isStillBound, type RouteRefs } from "./bindings.js";
import { reroute } from "./reroute-policy.js";

/** A stored delivery, and the deliveries that replace it. */
export type DeliveryChange = [before: StoredDelivery, after: Delivery[]];

/**
 * Moves pending deliveries to their filters' new destinations when bindings change, whether a
 * command, the API or a file changed them.
 */
export class Rerouter extends EventEmitter<{
  moved: [queue: QueueKey];
  failed: [queue: QueueKey, count: number];
}> {
  readonly #directory: Directory;
  readonly #journal: Journal;
  readonly #revisions: PastRevisions;
  /** By destination, the fingerprint of the bindings under which its whole queue was rerouted. */
  readonly #reroutedFor = new Map<string, string>();
  /**
   * One queue of a workspace is rerouted at a time. Otherwise two queues could each move the same
   * message to the same new destination.
   */
  readonly #mutex = new KeyedMutex();

  constructor(directory: Directory, journal: Journal, revisions: PastRevisions) {
    super();
    this.#directory = directory;
    this.#journal = journal;
    this.#revisions = revisions;
  }

  /**
   * Reroutes all pending deliveries of a queue. Returns false, without a scan, if that was already
   * done under the current bindings.
   */
  async rerouteQueue(queue: QueueKey, state: VersionedQueueState): Promise<boolean> {
    const { workspaceId, destinationId } = queue;
    const workspace = this.#directory.workspace(workspaceId);
    const bindings = bindingsFingerprint(workspace);
    const isRemoved = !allDestinations(workspace).some(({ id }) => id === destinationId);
    const isMarked = state.reroutedFor === bindings;
    if (!isRemoved && isMarked && this.#reroutedFor.get(destinationId) === bindings) return false;

    const pinnedIds = isRemoved ? new Set<string>() : pinnedIdsOf(state);
    let isComplete = true;
    const { sql, deliveries } = this.#journal.reportsOf(workspaceId);
    const scan = queueScan(queue, "pending");
    for await (const within of scanInPages(sql, { ...scan, length: 2000 })) {
      if ((await deliveries.routesIn(within)).every((each) => this.#isBound(queue, each))) continue;
      for await (const page of deliveries.batches({ ...scan, within })) {
        const movable = page.filter(({ id }) => !pinnedIds.has(id));
        isComplete &&= page.every(
          (delivery) => !pinnedIds.has(delivery.id) || this.#isBound(queue, delivery),
        );
        await this.rerouteDeliveries(queue, movable);
      }
    }
    // Queues that inherit deliveries from this queue wait for this marker (`InheritedBacklog`).
    if (!isMarked)
      await this.#journal.write(workspaceId, [destinationId], (tables) =>
        tables.queues.noteRerouted(queue, bindings),
      );
    if (isComplete && !isRemoved) this.#reroutedFor.set(destinationId, bindings);
    else this.#reroutedFor.delete(destinationId);
    return true;
  }

  /** Reroutes the given pending deliveries of a queue. Returns whether any of them changed. */
  async rerouteDeliveries(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
  ): Promise<boolean> {
    const unbound = deliveries.filter((delivery) => !this.#isBound(queue, delivery));
    if (unbound.length === 0) return false;
    const changes = await this.rerouteAndSave(queue, unbound, (outcomes) =>
      outcomes.filter(isChange),
    );
    this.emit("failed", queue, changes.filter(([, [first]]) => first?.status === "failed").length);
    return changes.length > 0;
  }

  /**
   * Computes how each delivery would be rerouted if it were pending, and passes those outcomes to
   * `choose`, which returns the changes to save. Returns the changes that were saved.
   */
  rerouteAndSave(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
    choose: (outcomes: DeliveryChange[]) => DeliveryChange[],
  ): Promise<DeliveryChange[]> {
    const { workspaceId, destinationId } = queue;
    return this.#mutex.run(workspaceId, async () => {
      const changes = choose(await this.#outcomesOf(queue, deliveries));
      if (changes.length === 0) return [];
      const saved = await this.#journal.write(workspaceId, [workspaceId, destinationId], (tables) =>
        save(tables, queue, changes),
      );
      const stillPending = saved.flatMap(([, after]) =>
        after.filter(({ status }) => status === "pending"),
      );
      for (const id of new Set(stillPending.map((delivery) => delivery.destinationId))) {
        if (id !== destinationId) this.emit("moved", { workspaceId, destinationId: id });
      }
      return saved;
    });
  }

  #isBound(queue: QueueKey, delivery: RouteRefs): boolean {
    return isStillBound(this.#currentRouter(queue.workspaceId), queue.destinationId, delivery);
  }

  async #outcomesOf(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
  ): Promise<DeliveryChange[]> {
    const { workspaceId } = queue;
    // Another replica may have created the deliveries under a revision that is not loaded here yet.
    const { revision } = this.#directory.workspace(workspaceId);
    if (deliveries.some((delivery) => delivery.revision > revision))
      await this.#directory.refresh(workspaceId);

    const changes: DeliveryChange[] = [];
    for (const delivery of deliveries) {
      const [original, current] = [
        await this.#routerAt(delivery),
        this.#currentRouter(workspaceId),
      ];
      const pending: StoredDelivery = { ...delivery, status: "pending" };
      const applyPolicy = (
        hasMessage: (destinationId: string, messageKey: string) => boolean,
      ): Promise<Delivery[]> =>
        runStep(workspaceId, () =>
          reroute(pending, { original, current, hasMessage, at: clock.now() }),
        );
      // Most deliveries have no new destination to check. A first pass only collects the
      // destinations that the policy asks about, which usually saves a query.
      const candidateIds = new Set<string>();
      const firstPass = await applyPolicy((id) => !candidateIds.add(id));
      if (candidateIds.size === 0) changes.push([delivery, firstPass]);
      else {
        const messageKeys = await this.#messageKeysIn([...candidateIds], delivery, changes);
        changes.push([
          delivery,
          await applyPolicy((id, messageKey) => messageKeys.has(`${id} ${messageKey}`)),
        ]);
      }
    }
    return changes;
  }

  /**
   * Returns "<destination id> <message key>" for the event's deliveries in these destinations, and
   * for those that the `earlier` changes are about to move.
   */
  async #messageKeysIn(
    destinationIds: readonly string[],
    { workspaceId, eventId }: Delivery,
    earlier: readonly DeliveryChange[],
  ): Promise<Set<string>> {
    const stored = await this.#journal
      .of(workspaceId)
      .deliveries.select(
        allOf(
          ["workspace = ? AND event_id = ?", [workspaceId, eventId]],
          among("destination_id || ''", destinationIds),
        ),
        "id",
      );
    const incoming = earlier
      .flatMap(([, after]) => after)
      .filter((other) => other.eventId === eventId);
    const messageKeys = new Set<string>();
    for (const other of [...stored, ...incoming]) {
      const route = (await this.#routerAt(other)).route(other.routeId);
      const type = destinationTypeOf(this.#currentRouter(workspaceId), other.destinationId);
      if (route && other.status !== "cancelled")
        messageKeys.add(`${other.destinationId} ${messageKeyOf(route, type)}`);
    }
    return messageKeys;
  }

  async #routerAt({ workspaceId, revision }: Delivery): Promise<Router> {
    const stored = await this.#revisions.find(workspaceId, revision);
    return stored ? routerOf(stored) : this.#currentRouter(workspaceId);
  }

  #currentRouter(workspaceId: string): Router {
    return routerOf(revisionOf(this.#directory.workspace(workspaceId)));
  }
}

/** A persisted batch that may have arrived must be retried unchanged, so its deliveries stay. */
export function pinnedIdsOf({ batch, trouble }: QueueState): Set<string> {
  const wasRefused = trouble !== undefined && trouble.kind !== "retrying";
  return new Set(wasRefused ? [] : batch?.deliveryIds);
}

function isChange([before, [first, ...more]]: DeliveryChange): boolean {
  return (
    more.length > 0 ||
    first?.status !== before.status ||
    first.destinationId !== before.destinationId ||
    routeIdsOf(first).join() !== routeIdsOf(before).join()
  );
}

/** Saves the changes and returns them, except where the delivery was changed concurrently. */
async function save(
  tables: Tables,
  queue: QueueKey,
  changes: readonly DeliveryChange[],
): Promise<DeliveryChange[]> {
  const { deliveries, usage } = tables;
  const saved: DeliveryChange[] = [];
  for (const change of changes) {
    const [before, [first, ...more]] = change;
    let bytes = await (first ? deliveries.revise(before, first) : deliveries.remove(before));
    if (bytes === undefined) continue;
    const splits = more.map(
      (split): Delivery => ({
        ...split,
        id: orderedId("dlv", timeOfId(split.id)),
        transform: split.transform === "none" ? "none" : "due",
      }),
    );
    for (const added of await deliveries.append(splits)) bytes += added;
    await usage.addFor(queue.workspaceId, before.eventId, bytes);
    saved.push(change);
  }
  const { version, ...state } = await tables.queues.load(queue);
  if (saved.some(([{ id }]) => state.batch?.deliveryIds.includes(id))) {
    await tables.queues.advance(queue, version, { ...state, batch: undefined });
  }
  return saved;
}
