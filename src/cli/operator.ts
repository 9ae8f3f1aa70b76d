import { openTerminal } from "../app/terminal.js";
import { Controller } from "../operator/controller.js";
import { KubeClient } from "../operator/kube/client.js";
import { findKubeConnection } from "../operator/kube/connection.js";
import { LeaderElection } from "../operator/kube/leader-election.js";
import { ClusterCache } from "../operator/reconcile/cluster-cache.js";
import { OperatorMetrics } from "../operator/reconcile/metrics.js";
import { RelayClient } from "../operator/reconcile/relay-client.js";
import { admissionServer, listenOn, probeServer } from "../operator/servers.js";
import type { Settings } from "../settings/settings.js";
import { stopSignal } from "./stop-signal.js";
import { setV8Flags } from "./v8-flags.js";

export interface OperatorOptions {
  url: string;
  workspace?: string;
  cluster?: string;
  agentImage: string;
  admissionCerts?: string;
  admissionPort: number;
}

/** Runs the Kubernetes operator until a signal asks it to stop. */
export async function operator(settings: Settings, options: OperatorOptions): Promise<void> {
  setV8Flags();
  const { url, workspace, agentImage, admissionCerts, admissionPort } = options;
  const { HOST, PORT = 8080, RELAY_API_KEY: bootstrapKey } = settings;
  const access = findKubeConnection(settings.KUBECONFIG);
  const { log } = await openTerminal(settings.LOG_LEVEL, process.stdout);
  const metrics = new OperatorMetrics();
  const kube = new KubeClient(access, (status) => metrics.countApiCall("kubernetes", status));
  const relay = new RelayClient(url, options.cluster, (status) =>
    metrics.countApiCall("relay", status),
  );
  const cluster = new ClusterCache(kube, log);
  const election = new LeaderElection(kube, access.namespace, log);

  if (admissionCerts) {
    const server = admissionServer(admissionCerts, log);
    const port = await listenOn(server, HOST, admissionPort, "--admission-port");
    log.info(`Admission is on port ${port}.`);
  }
  const probes = probeServer({
    problems: () => [...cluster.problems, ...(election.problem ? [election.problem] : [])],
    scrape: () => metrics.scrape(cluster.resources()),
  });
  log.info(`Probes and metrics are on port ${await listenOn(probes, HOST, PORT, "PORT")}.`);
  if (!bootstrapKey)
    log.warn("RELAY_API_KEY is not set, so each resource needs a key from the cluster.");

  const stopping = stopSignal();
  const { namespace } = access;
  const intervalMs = settings.RECONCILE_INTERVAL;
  const defaults = { url, namespace, bootstrapKey, workspace, agentImage, intervalMs };
  void cluster.run(stopping);
  await election.run(async (term) => {
    metrics.setLeader(true);
    await new Controller(cluster, defaults, { relay, metrics, log, term }).run();
    metrics.setLeader(false);
  }, stopping);
}
