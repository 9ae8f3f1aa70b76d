import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { ResourceChange } from "../config/resources/namespaces/reconcile.js";
import type { AttemptReport, DeliveryWorker } from "../delivery/queue/worker.js";
import type { Rerouter } from "../delivery/rerouting/rerouter.js";
import { ban } from "../delivery/senders/discord/ban.js";
import type { RecordedEvent, Recorder } from "../ingest/recorder.js";
import type { Slice } from "../ingest/slice.js";
import { SECOND } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import type { Workspace } from "../model/config/workspace.js";
import type { QueueKey, QueueStatus } from "../model/events/delivery.js";
import type { EventHead } from "../model/events/event.js";
import { hasStopped, ResourceMetrics } from "./resource-metrics.js";

/**
 * The relay's Prometheus metrics. The labels of the totals here never name a workspace or an event
 * type, so the number of their series stays fixed.
 */
export class Metrics {
  readonly registry = new Registry();
  readonly byResource = new ResourceMetrics();
  readonly #events = this.#counter("relay_events_total", "Events received, by outcome.", "outcome");
  readonly #refused = this.#counter(
    "relay_requests_refused_total",
    "Requests to sources that were refused, by HTTP status.",
    "status",
  );
  readonly #deliveries = this.#counter(
    "relay_deliveries_total",
    "Deliveries that ended, as sent or failed.",
    "status",
  );
  readonly #attempts = this.#counter(
    "relay_attempts_total",
    "Requests to destinations, by result.",
    "result",
  );
  readonly #backlog = this.#gauge("relay_backlog", "Deliveries that are pending.");
  readonly #backlogAge = this.#gauge(
    "relay_backlog_age_seconds",
    "How long the oldest pending delivery has been due.",
  );
  readonly #paused = this.#gauge(
    "relay_lanes_paused",
    "Destination queues that are paused until a person fixes the cause.",
  );
  readonly #connected = this.#gauge("relay_tunnels_connected", "Tunnels that have an agent.");
  readonly #disconnected = this.#gauge("relay_tunnels_disconnected", "Tunnels that have no agent.");
  readonly #banned = this.#gauge(
    "relay_discord_banned",
    "1 while Discord has banned this replica's address.",
  );
  readonly #gatewayDown = this.#gauge(
    "relay_discord_gateway_down",
    "1 while this replica's gateway connection is down. Always 0 without a token or with DISCORD_GATEWAY=off.",
  );
  readonly #reconciliations = this.#counter(
    "relay_reconciliations_total",
    "Times the --config file was applied, as ok or error.",
    "result",
  );
  readonly #reconciledChanges = this.#counter(
    "relay_reconciled_changes_total",
    "Resources changed by applying the --config file, by action.",
    "action",
  );
  readonly #reconciledAt = this.#gauge(
    "relay_reconciled_timestamp_seconds",
    "When the --config file was last applied.",
  );
  readonly #ingestSeconds = this.#histogram(
    "relay_intake_seconds",
    "From a request's arrival to its 2xx, the synced commit included.",
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
  );
  readonly #deliverySeconds = this.#histogram(
    "relay_delivery_seconds",
    "From when a message's newest event was due until the destination accepted it.",
    [0.01, 0.025, 0.1, 0.25, 1, 5, 15, 60, 300, 3600],
  );

  constructor() {
    // A series that first appears with the first failure would hide that failure from rate().
    for (const outcome of ["matched", "skipped", "held", "duplicate"])
      this.#events.inc({ outcome }, 0);
    for (const result of ["ok", "error"]) this.#reconciliations.inc({ result }, 0);
    for (const status of ["sent", "failed"]) this.#deliveries.inc({ status }, 0);
  }

  observe(recorder: Recorder, deliveryWorker: DeliveryWorker, rerouter: Rerouter): void {
    collectDefaultMetrics({ register: this.registry });
    recorder.on("recorded", (slice, fresh) => this.#recorded(slice, fresh));
    rerouter.on("failed", (queue, count) => this.#ended(queue, "failed", count));
    deliveryWorker.on("attempted", (report) => this.#attempted(report));
    deliveryWorker.on("transformFailed", (queue) => this.#ended(queue, "failed", 1));
  }

  /** Records the response to a request at a source's URL. */
  recordResponse(sourceId: string | undefined, status: number, elapsedMs: number): void {
    if (status < 300) this.#ingestSeconds.observe(elapsedMs / SECOND);
    else this.#refused.inc({ status });
    if (status >= 300 && sourceId) this.byResource.count(sourceId, "refused");
  }

  #recorded({ events, source }: Slice, fresh: readonly RecordedEvent[]): void {
    const count = (outcome: EventHead["outcome"] | "duplicate", amount: number): void => {
      this.#events.inc({ outcome }, amount);
      this.byResource.count(source.id, outcome, amount);
    };
    for (const { event } of fresh) count(event.outcome, 1);
    if (events.length > fresh.length) count("duplicate", events.length - fresh.length);
  }

  #ended({ destinationId }: QueueKey, status: "sent" | "failed", count: number): void {
    this.#deliveries.inc({ status }, count);
    this.byResource.count(destinationId, status, count);
  }

  #attempted({ queue, batch, result, status }: AttemptReport): void {
    this.#attempts.inc({ result: result.kind });
    if (status === "sent" || status === "failed")
      this.#ended(queue, status, batch.deliveryIds.length);
    if (status === "sent") this.#deliverySeconds.observe((clock.now() - batch.dueAt) / SECOND);
  }

  reconciled(changes: readonly ResourceChange[]): void {
    this.#reconciliations.inc({ result: "ok" });
    this.#reconciledAt.setToCurrentTime();
    for (const { action } of changes) this.#reconciledChanges.inc({ action });
  }

  reconcileFailed(): void {
    this.#reconciliations.inc({ result: "error" });
  }

  /**
   * Returns all metrics in Prometheus's text format. `tunnels` says for each tunnel whether it is
   * connected.
   */
  scrape(
    workspaces: readonly Workspace[],
    queues: readonly QueueStatus[],
    tunnels: readonly boolean[],
    isGatewayDown: boolean,
  ): Promise<string> {
    const now = clock.now();
    const oldest = queues.reduce((time, queue) => Math.min(time, queue.oldestDueAt ?? now), now);
    this.#backlog.set(queues.reduce((total, { pending }) => total + pending, 0));
    this.#backlogAge.set((now - oldest) / SECOND);
    this.#paused.set(queues.filter(hasStopped).length);
    this.#connected.set(tunnels.filter(Boolean).length);
    this.#disconnected.set(tunnels.filter((isConnected) => !isConnected).length);
    this.#banned.set(ban.isActive ? 1 : 0);
    this.#gatewayDown.set(isGatewayDown ? 1 : 0);
    this.byResource.keepOnly(workspaces);
    return Registry.merge([
      this.registry,
      this.byResource.registryOf(workspaces, queues),
    ]).metrics();
  }

  #counter(name: string, help: string, label: string): Counter {
    return new Counter({ name, help, labelNames: [label], registers: [this.registry] });
  }

  #gauge(name: string, help: string): Gauge {
    return new Gauge({ name, help, registers: [this.registry] });
  }

  #histogram(name: string, help: string, buckets: number[]): Histogram {
    return new Histogram({ name, help, buckets, registers: [this.registry] });
  }
}
