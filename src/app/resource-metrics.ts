import { Counter, Gauge, Registry } from "prom-client";
import { SECOND } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import { allDestinations } from "../model/config/schedule.js";
import type { Workspace } from "../model/config/workspace.js";
import type { QueueStatus } from "../model/events/delivery.js";
import type { EventHead } from "../model/events/event.js";

/** How many sources, and how many destinations, one scrape names. The rest share one series. */
const MAX_NAMED = { perWorkspace: 100, inAll: 1000 };
const OTHER = "(other)";

const SOURCE_OUTCOMES = ["matched", "skipped", "held", "duplicate", "refused"] as const;
const DELIVERY_STATUSES = ["sent", "failed"] as const;
type Counted =
  EventHead["outcome"] | (typeof SOURCE_OUTCOMES)[number] | (typeof DELIVERY_STATUSES)[number];

interface Named {
  id: string;
  workspace: string;
  name: string;
}

/**
 * The metrics that name a source or a destination. They are counted by id, and get their labels at
 * each scrape. A scrape can therefore cover just one workspace, and a deleted resource has no series.
 */
export class ResourceMetrics {
  readonly #counts = new Map<string, Partial<Record<Counted, number>>>();

  count(resourceId: string, what: Counted, amount = 1): void {
    const counts = this.#counts.get(resourceId) ?? {};
    counts[what] = (counts[what] ?? 0) + amount;
    this.#counts.set(resourceId, counts);
  }

  /** Drops the counts of resources that are in none of `workspaces`. */
  keepOnly(workspaces: readonly Workspace[]): void {
    const resources = workspaces.flatMap((workspace) => [
      ...workspace.sources,
      ...allDestinations(workspace),
    ]);
    const ids = new Set(resources.map(({ id }) => id));
    for (const id of this.#counts.keys()) if (!ids.has(id)) this.#counts.delete(id);
  }

  registryOf(workspaces: readonly Workspace[], queues: readonly QueueStatus[]): Registry {
    const registry = new Registry();
    const options = (name: string, help: string, ...labels: string[]) => ({
      name,
      help,
      labelNames: ["workspace", ...labels],
      registers: [registry],
    });
    const events = new Counter(
      options(
        "relay_source_events_total",
        "A source's events by outcome, and its refused requests.",
        "source",
        "outcome",
      ),
    );
    const deliveries = new Counter(
      options(
        "relay_destination_deliveries_total",
        "A destination's deliveries that ended, as sent or failed.",
        "destination",
        "status",
      ),
    );
    const backlog = new Gauge(
      options("relay_destination_backlog", "A destination's pending deliveries.", "destination"),
    );
    const age = new Gauge(
      options(
        "relay_destination_backlog_age_seconds",
        "How long a destination's oldest pending delivery has been due.",
        "destination",
      ),
    );
    const paused = new Gauge(
      options(
        "relay_destination_paused",
        "1 while a destination's queue is paused until a person fixes the cause.",
        "destination",
      ),
    );

    for (const { id, workspace, name: source } of named(workspaces, "sources"))
      for (const outcome of SOURCE_OUTCOMES)
        events.inc({ workspace, source, outcome }, this.#counts.get(id)?.[outcome] ?? 0);

    const queuesById = new Map(queues.map((queue) => [queue.destinationId, queue]));
    const now = clock.now();
    const destinations = named(workspaces, "destinations").map((each) => ({
      ...each,
      queue: queuesById.get(each.id),
      waitedMs: Math.max(0, now - (queuesById.get(each.id)?.oldestDueAt ?? now)),
    }));
    // In this order, a series that stands for several destinations ends with the longest wait.
    destinations.sort((one, other) => one.waitedMs - other.waitedMs);
    for (const { id, workspace, name: destination, queue, waitedMs } of destinations) {
      const labels = { workspace, destination };
      for (const status of DELIVERY_STATUSES)
        deliveries.inc({ ...labels, status }, this.#counts.get(id)?.[status] ?? 0);
      backlog.inc(labels, queue?.pending ?? 0);
      paused.inc(labels, queue && hasStopped(queue) ? 1 : 0);
      age.set(labels, waitedMs / SECOND);
    }
    return registry;
  }
}

export function hasStopped({ trouble }: QueueStatus): boolean {
  return trouble !== undefined && trouble.kind !== "retrying";
}

/** Every resource of a kind, under its own name while the bounds allow. */
function named(workspaces: readonly Workspace[], kind: "sources" | "destinations"): Named[] {
  let left = MAX_NAMED.inAll;
  return workspaces.flatMap((each) => {
    const resources = kind === "sources" ? each.sources : allDestinations(each);
    const allowed = Math.min(left, MAX_NAMED.perWorkspace);
    left -= Math.min(allowed, resources.length);
    return resources.map(({ id, name }, index) => ({
      id,
      workspace: allowed > 0 ? each.id : OTHER,
      name: index < allowed ? name : OTHER,
    }));
  });
}
