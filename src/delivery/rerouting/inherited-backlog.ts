import { revisionOf, routerOf } from "../../jobs/revision.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import type { QueueKey } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import { bindingsFingerprint, isStillBound } from "./bindings.js";

/** Maps each destination that has deliveries to reroute to the destinations that may get them. */
type Transfers = Map<string, Set<string>>;

/**
 * When a filter moves to another destination, the old queue reroutes its pending deliveries. The
 * new queue must not post until then, or new events would overtake that backlog.
 */
export class InheritedBacklog {
  readonly #directory: Directory;
  readonly #journal: Journal;
  /** By workspace. All queues of a workspace share one search after each change of bindings. */
  readonly #searches = new Map<string, { bindings: string; transfers: Promise<Transfers> }>();

  constructor(directory: Directory, journal: Journal) {
    this.#directory = directory;
    this.#journal = journal;
  }

  /** Returns the queues that may still have deliveries to reroute to this queue. */
  async queuesToWaitFor({ workspaceId, destinationId }: QueueKey): Promise<QueueKey[]> {
    const workspace = this.#directory.workspace(workspaceId);
    const transfers = await this.#transfersIn(workspace);
    const unfinished: QueueKey[] = [];
    for (const [from, to] of transfers) {
      if (from === destinationId || !to.has(destinationId)) continue;
      const queue = { workspaceId, destinationId: from };
      if (await this.#isRerouted(queue, workspace)) transfers.delete(from);
      else unfinished.push(queue);
    }
    return unfinished;
  }

  #transfersIn(workspace: Workspace): Promise<Transfers> {
    const bindings = bindingsFingerprint(workspace);
    const known = this.#searches.get(workspace.id);
    if (known?.bindings === bindings) return known.transfers;
    const transfers = this.#search(workspace);
    this.#searches.set(workspace.id, { bindings, transfers });
    transfers.catch(() => this.#searches.delete(workspace.id));
    return transfers;
  }

  async #search(workspace: Workspace): Promise<Transfers> {
    const tables = this.#journal.reportsOf(workspace.id);
    const router = routerOf(revisionOf(workspace));
    const transfers: Transfers = new Map();
    for (const queue of await tables.queues.having("pending", workspace.id)) {
      if (await this.#isRerouted(queue, workspace)) continue;
      const to = new Set<string>();
      for await (const page of scanInPages(tables.sql, queueScan(queue, "pending"))) {
        for (const group of await tables.deliveries.routesIn(page)) {
          if (!group.routeId || isStillBound(router, queue.destinationId, group)) continue;
          // A delivery records only its first filter, so a delivery for several filters is assumed
          // to go to any route's destinations.
          const routes =
            group.alsoFor.length > 0 ? workspace.routes : router.routesOfFilter(group.filterId);
          for (const id of routes.flatMap((route) => route.destinationIds)) to.add(id);
        }
      }
      if (to.size > 0) transfers.set(queue.destinationId, to);
    }
    return transfers;
  }

  async #isRerouted(queue: QueueKey, workspace: Workspace): Promise<boolean> {
    const queueTable = this.#journal.of(queue.workspaceId).queues;
    return (
      (await queueTable.load(queue)).reroutedFor === bindingsFingerprint(workspace) ||
      (await queueTable.waiting(queue)).oldestDueAt === undefined
    );
  }
}
