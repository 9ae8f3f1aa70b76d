import { revisionOf, routerOf } from "../../jobs/revision.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import type { QueueKey } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import { bindingsOf, isStillBound } from "./bindings.js";

/** For each queue that has deliveries to pass on, the destinations that may get some. */
type Transfers = Map<string, Set<string>>;

/**
 * When a filter moves to another destination, the old queue passes on what waits in it. The new queue
 * must not post until then, or new events would overtake the backlog.
 */
export class InheritedBacklog {
  readonly #directory: Directory;
  readonly #journal: Journal;
  /** By workspace. All of its queues share one search after each change of bindings. */
  readonly #searches = new Map<string, { bindings: string; transfers: Promise<Transfers> }>();

  constructor(directory: Directory, journal: Journal) {
    this.#directory = directory;
    this.#journal = journal;
  }

  /** The queues that this queue has to wait for. */
  async sourcesOf({ workspaceId, destinationId }: QueueKey): Promise<QueueKey[]> {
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
    const bindings = bindingsOf(workspace);
    const known = this.#searches.get(workspace.id);
    if (known?.bindings === bindings) return known.transfers;
    const transfers = this.#search(workspace);
    this.#searches.set(workspace.id, { bindings, transfers });
    transfers.catch(() => this.#searches.delete(workspace.id));
    return transfers;
  }

  async #search(workspace: Workspace): Promise<Transfers> {
    const { sql, queues, deliveries } = this.#journal.reportsOf(workspace.id);
    const router = routerOf(revisionOf(workspace));
    const transfers: Transfers = new Map();
    for (const queue of await queues.having("pending", workspace.id)) {
      if (await this.#isRerouted(queue, workspace)) continue;
      const to = new Set<string>();
      for await (const stretch of scanInPages(sql, queueScan(queue, "pending"))) {
        for (const group of await deliveries.routesIn(stretch)) {
          if (!group.routeId || isStillBound(router, queue.destinationId, group)) continue;
          // A delivery names only its first filter. One for several filters may go wherever any does.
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
    const { queues } = this.#journal.of(queue.workspaceId);
    return (
      (await queues.load(queue)).reroutedFor === bindingsOf(workspace) ||
      (await queues.waiting(queue)).oldestDueAt === undefined
    );
  }
}
