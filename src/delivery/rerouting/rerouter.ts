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
  routeIdsOf,
  type StoredDelivery,
  type VersionedQueueState,
} from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { among, both } from "../../storage/sql/database.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import type { Tables } from "../../storage/tables/tables.js";
import { bindingsOf, isStillBound, type RouteRefs } from "./bindings.js";
import { reroute } from "./reroute-policy.js";

/** A stored delivery, and those that it turns into. */
export type DeliveryChange = [before: StoredDelivery, after: Delivery[]];

/** Lets waiting deliveries follow their filters when bindings change, whichever front changed them. */
export class Rerouter extends EventEmitter<{ moved: [queue: QueueKey]; failed: [count: number] }> {
  readonly #directory: Directory;
  readonly #journal: Journal;
  readonly #revisions: PastRevisions;
  /** The bindings under which each lane was last gone through. */
  readonly #swept = new Map<string, string>();
  /** Two lanes at once could each hand the same message to one heir. */
  readonly #turns = new KeyedMutex();

  constructor(directory: Directory, journal: Journal, revisions: PastRevisions) {
    super();
    this.#directory = directory;
    this.#journal = journal;
    this.#revisions = revisions;
  }

  /** Goes through all that waits in a lane, unless nothing changed since. Returns whether it did. */
  async rerouteQueue(queue: QueueKey, state: VersionedQueueState): Promise<boolean> {
    const { workspaceId, destinationId } = queue;
    const workspace = this.#directory.workspace(workspaceId);
    const bindings = bindingsOf(workspace);
    const isRemoved = !allDestinations(workspace).some(({ id }) => id === destinationId);
    const isMarked = state.reroutedFor === bindings;
    if (!isRemoved && isMarked && this.#swept.get(destinationId) === bindings) return false;

    // A parcel that may have arrived has to be repeated as it is.
    const mayOpen = isRemoved || (state.trouble !== undefined && state.trouble.kind !== "retrying");
    const sealed = new Set(mayOpen ? [] : state.batch?.deliveryIds);
    let isWhole = true;
    const { sql, deliveries } = this.#journal.reportsOf(workspaceId);
    const scan = queueScan(queue, "pending");
    for await (const within of scanInPages(sql, { ...scan, length: 2000 })) {
      if ((await deliveries.routesIn(within)).every((each) => this.#isBound(queue, each))) continue;
      for await (const page of deliveries.batches({ ...scan, within })) {
        const free = page.filter(({ id }) => !sealed.has(id));
        isWhole &&= page.every(
          (delivery) => !sealed.has(delivery.id) || this.#isBound(queue, delivery),
        );
        await this.rerouteDeliveries(queue, free);
      }
    }
    // Lanes that inherit from this one wait for this mark.
    if (!isMarked)
      await this.#journal.write(workspaceId, [destinationId], (tables) =>
        tables.queues.noteRerouted(queue, bindings),
      );
    if (isWhole && !isRemoved) this.#swept.set(destinationId, bindings);
    else this.#swept.delete(destinationId);
    return true;
  }

  /** The same for some of a lane's pending deliveries. Returns whether any changed. */
  async rerouteDeliveries(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
  ): Promise<boolean> {
    const unbound = deliveries.filter((delivery) => !this.#isBound(queue, delivery));
    if (unbound.length === 0) return false;
    const changes = await this.revise(queue, unbound, (fates) => fates.filter(isChange));
    this.emit("failed", changes.filter(([, [first]]) => first?.status === "failed").length);
    return changes.length > 0;
  }

  /** Works out what each would turn into if it were pending, and saves the changes that `choose` makes of that. */
  revise(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
    choose: (fates: DeliveryChange[]) => DeliveryChange[],
  ): Promise<DeliveryChange[]> {
    const { workspaceId, destinationId } = queue;
    return this.#turns.run(workspaceId, async () => {
      const changes = choose(await this.#fatesOf(queue, deliveries));
      if (changes.length === 0) return [];
      const saved = await this.#journal.write(workspaceId, [workspaceId, destinationId], (tables) =>
        save(tables, queue, changes),
      );
      const heirs = saved.flatMap(([, after]) =>
        after.filter(({ status }) => status === "pending"),
      );
      for (const id of new Set(heirs.map((heir) => heir.destinationId))) {
        if (id !== destinationId) this.emit("moved", { workspaceId, destinationId: id });
      }
      return saved;
    });
  }

  #isBound(queue: QueueKey, delivery: RouteRefs): boolean {
    return isStillBound(this.#today(queue.workspaceId), queue.destinationId, delivery);
  }

  async #fatesOf(
    queue: QueueKey,
    deliveries: readonly StoredDelivery[],
  ): Promise<DeliveryChange[]> {
    const { workspaceId } = queue;
    // Another replica may have made them under a revision that this one has not heard of.
    const { revision } = this.#directory.workspace(workspaceId);
    if (deliveries.some((delivery) => delivery.revision > revision))
      await this.#directory.refresh(workspaceId);

    const changes: DeliveryChange[] = [];
    for (const delivery of deliveries) {
      const [then, now] = [await this.#routerAt(delivery), this.#today(workspaceId)];
      const pending: StoredDelivery = { ...delivery, status: "pending" };
      const judge = (
        isIn: (destinationId: string, likeness: string) => boolean,
      ): Promise<Delivery[]> =>
        runStep(workspaceId, () => reroute(pending, { then, now, isIn, at: clock.now() }));
      // Most have no heir to ask about, which saves looking up what else the event has.
      const asked = new Set<string>();
      const alone = await judge((id) => !asked.add(id));
      if (asked.size === 0) changes.push([delivery, alone]);
      else {
        const looks = await this.#looksIn([...asked], delivery, changes);
        changes.push([delivery, await judge((id, likeness) => looks.has(`${id} ${likeness}`))]);
      }
    }
    return changes;
  }

  /** How the event looks in other destinations, counting what is about to move there. */
  async #looksIn(
    destinationIds: readonly string[],
    { workspaceId, eventId }: Delivery,
    earlier: readonly DeliveryChange[],
  ): Promise<Set<string>> {
    const stored = await this.#journal
      .of(workspaceId)
      .deliveries.select(
        both(
          ["workspace = ? AND event_id = ?", [workspaceId, eventId]],
          among("destination_id || ''", destinationIds),
        ),
        "id",
      );
    const coming = earlier
      .flatMap(([, after]) => after)
      .filter((other) => other.eventId === eventId);
    const looks = new Set<string>();
    for (const other of [...stored, ...coming]) {
      const route = (await this.#routerAt(other)).route(other.routeId);
      const type = destinationTypeOf(this.#today(workspaceId), other.destinationId);
      if (route && other.status !== "cancelled")
        looks.add(`${other.destinationId} ${messageKeyOf(route, type)}`);
    }
    return looks;
  }

  async #routerAt({ workspaceId, revision }: Delivery): Promise<Router> {
    const then = await this.#revisions.find(workspaceId, revision);
    return then ? routerOf(then) : this.#today(workspaceId);
  }

  #today(workspaceId: string): Router {
    return routerOf(revisionOf(this.#directory.workspace(workspaceId)));
  }
}

function isChange([before, [first, ...more]]: DeliveryChange): boolean {
  return (
    more.length > 0 ||
    first?.status !== before.status ||
    first.destinationId !== before.destinationId ||
    routeIdsOf(first).join() !== routeIdsOf(before).join()
  );
}

/** Returns those that nobody else had changed meanwhile. */
async function save(
  { deliveries, queues, usage }: Tables,
  queue: QueueKey,
  changes: readonly DeliveryChange[],
): Promise<DeliveryChange[]> {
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
  const { version, ...state } = await queues.load(queue);
  if (saved.some(([{ id }]) => state.batch?.deliveryIds.includes(id))) {
    await queues.advance(queue, version, { ...state, batch: undefined });
  }
  return saved;
}
