import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { SECOND } from "../../lib/duration.js";
import type { KubeObject } from "../kube/objects.js";
import { isReady } from "./status.js";

export type ReconcileResult = "success" | "waiting" | "error" | "deleted";

export class OperatorMetrics {
  readonly registry = new Registry();
  readonly #reconciliations = new Counter({
    ...this.#named("reconciliations_total", "Reconciliations, by kind and outcome."),
    labelNames: ["kind", "outcome"],
  });
  readonly #seconds = new Histogram({
    ...this.#named("reconciliation_seconds", "How long a resource and its batch took, by kind."),
    labelNames: ["kind"],
    buckets: [0.01, 0.05, 0.25, 1, 5, 30],
  });
  readonly #calls = new Counter({
    ...this.#named("api_calls_total", "Calls to the relay and to Kubernetes, by HTTP status."),
    labelNames: ["api", "status"],
  });
  readonly #resources = new Gauge({
    ...this.#named("managed_resources", "Custom resources, by kind and readiness."),
    labelNames: ["kind", "ready"],
  });
  readonly #connected = new Gauge(this.#named("tunnels_connected", "Tunnels that have an agent."));
  readonly #leader = new Gauge(this.#named("leader", "1 on the replica that reconciles."));

  recordReconcile(kind: string, outcome: ReconcileResult, startedAt: number): void {
    this.#reconciliations.inc({ kind, outcome });
    this.#seconds.observe({ kind }, (performance.now() - startedAt) / SECOND);
  }

  countApiCall(api: "relay" | "kubernetes", status: number): void {
    this.#calls.inc({ api, status });
  }

  setLeader(isLeader: boolean): void {
    this.#leader.set(isLeader ? 1 : 0);
  }

  scrape(resources: readonly KubeObject[]): Promise<string> {
    this.#resources.reset();
    for (const resource of resources)
      this.#resources.inc({ kind: resource.type.kind, ready: String(isReady(resource)) });
    this.#connected.set(
      resources.filter(({ status }) => status.connectionStatus === "connected").length,
    );
    return this.registry.metrics();
  }

  #named(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `relay_operator_${name}`, help, registers: [this.registry] };
  }
}
