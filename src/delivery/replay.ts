import { deliveriesFor } from "../deciding/address.js";
import { matchToday } from "../deciding/decide.js";
import { sealedRevisionOf } from "../deciding/sealed-revision.js";
import { type Delivery, type LaneKey, routeIdsOf, type StoredDelivery } from "../model/delivery.js";
import { UserError } from "../model/errors.js";
import type { EventHead } from "../model/event.js";
import type { Directory, Workspace } from "../model/workspace.js";
import { sumOf } from "../scheduling/chunks.js";
import { Turns } from "../scheduling/turns.js";
import { countRows } from "../storage/database.js";
import type { Journal } from "../storage/journal.js";
import { laneScan } from "../storage/outbox.js";
import type { Change, Follower } from "./follower.js";
import type { Lanes } from "./lanes.js";

export interface Replayed {
  total: number;
  /** By where they go now, which may be where their filter has moved. */
  byDestination: Map<string, number>;
  /** Those that stay failed, because their filter is bound nowhere. */
  homeless: number;
}

export interface ReplayParts {
  directory: Directory;
  journal: Journal;
  follower: Follower;
  lanes: Lanes;
}

/** Puts settled deliveries back at the end of their lanes. A delay that has not run out still holds. */
export class Replayer {
  readonly #parts: ReplayParts;
  readonly #turns = new Turns();

  constructor(parts: ReplayParts) {
    this.#parts = parts;
  }

  /** All that failed, or those of one filter or one destination. */
  failed(
    workspaceId: string,
    only: { filterId?: string | undefined; destinationId?: string | undefined },
  ): Promise<Replayed> {
    const { directory, journal, lanes } = this.#parts;
    const { routes } = directory.workspace(workspaceId);
    const routeIds = new Set(
      routes.filter(({ filterId }) => filterId === only.filterId).map(({ id }) => id),
    );
    const isWanted = (delivery: Delivery): boolean =>
      !only.filterId ||
      delivery.filterId === only.filterId ||
      routeIdsOf(delivery).some((id) => routeIds.has(id));
    const isInScope = ({ destinationId }: LaneKey): boolean =>
      (only.destinationId ?? destinationId) === destinationId;

    return this.#turns.take(workspaceId, async () => {
      const reports = journal.reportsOf(workspaceId);
      const replayed = nothingReplayed();
      const now = Date.now();
      for (const lane of (await reports.lanes.having("failed", workspaceId)).filter(isInScope)) {
        for await (const batch of reports.deliveries.batches(laneScan(lane, "failed"))) {
          await this.#requeue(lane, batch.filter(isWanted), now, replayed);
        }
      }
      for (const lane of (await reports.lanes.having("pending", workspaceId)).filter(isInScope))
        lanes.nudge(lane, "hope");
      return replayed;
    });
  }

  /** Some that were named, whatever became of them or of their binding. Returns how many are pending again. */
  async named(deliveries: readonly StoredDelivery[]): Promise<number> {
    const replayed = nothingReplayed();
    const now = Date.now();
    for (const delivery of deliveries.filter(({ status }) => status !== "pending")) {
      await this.#requeue(delivery, [{ ...delivery, isInsisted: true }], now, replayed);
    }
    for (const { workspaceId, destinationId } of deliveries)
      this.#parts.lanes.nudge({ workspaceId, destinationId }, "hope");
    return replayed.total;
  }

  /** An event's failed deliveries, or else all. One that had none meets today's filters. */
  event(head: EventHead): Promise<number> {
    const { workspaceId, id } = head;
    return this.#turns.take(workspaceId, async () => {
      const all = await this.#parts.journal
        .reportsOf(workspaceId)
        .deliveries.select(["workspace = ? AND event_id = ?", [workspaceId, id]], "id");
      if (all.length === 0)
        return this.#decideAnew(this.#parts.directory.workspace(workspaceId), head);
      return (await this.named(all.filter(({ status }) => status === "failed"))) || this.named(all);
    });
  }

  async #requeue(
    lane: LaneKey,
    deliveries: readonly StoredDelivery[],
    now: number,
    replayed: Replayed,
  ): Promise<void> {
    const { routes } = this.#parts.directory.workspace(lane.workspaceId);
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
    const saved = await this.#parts.follower.revise(lane, deliveries, (fates) =>
      fates.flatMap(([before, after]): Change[] => {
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
    const { journal, lanes } = this.#parts;
    const { id: workspaceId, revision } = workspace;
    const [event] = await journal.of(workspaceId).events.load([head]);
    if (!event || !workspace.sources.some(({ id }) => id === event.sourceId)) return 0;
    const part = await sealedRevisionOf(workspace, journal.cipher);
    const { router, matches } = await matchToday(workspace, event);
    const fresh = deliveriesFor(router, { ...event, revision }, matches);
    for (const delivery of fresh) delivery.dueAt = Math.max(delivery.dueAt, Date.now());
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
        await usage.add(await shared.keep(uses, await shared.stored(uses)));
        return fresh.length;
      },
    );
    for (const delivery of fresh) lanes.wake(delivery);
    return added;
  }
}

function nothingReplayed(): Replayed {
  return { total: 0, byDestination: new Map(), homeless: 0 };
}
