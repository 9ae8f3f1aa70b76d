import type { Catalog } from "../config/resources/catalog.js";
import type { Tenancy } from "../config/resources/tenancy.js";
import { Payloads } from "../delivery/batching/payloads.js";
import { DeliveryRenderer } from "../delivery/batching/renderer.js";
import { Replayer } from "../delivery/queue/replay.js";
import { LocalQueueScheduler, type QueueScheduler } from "../delivery/queue/scheduler.js";
import { Transformer } from "../delivery/queue/transformer.js";
import { DeliveryWorker } from "../delivery/queue/worker.js";
import { Rerouter } from "../delivery/rerouting/rerouter.js";
import { ServicePayloads } from "../delivery/senders/service-payloads.js";
import { Tunnels } from "../delivery/senders/tunnels.js";
import type { Sandbox } from "../engine/transforms/sandbox.js";
import { BoardCounter } from "../features/boards/counter.js";
import { BoardUpdater } from "../features/boards/updater.js";
import { aliasLookup } from "../features/players/aliases.js";
import { PlayerIndexer } from "../features/players/indexer.js";
import { Handshakes } from "../ingest/handshakes.js";
import { Ingest } from "../ingest/ingest.js";
import { Quota } from "../ingest/quota.js";
import { Recorder } from "../ingest/recorder.js";
import { Refusals } from "../ingest/refusals.js";
import { SenderMessages } from "../ingest/sender-messages.js";
import { PastRevisions } from "../jobs/past-revisions.js";
import { MemoryBudget } from "../lib/concurrency/memory-budget.js";
import { messageOf } from "../lib/errors.js";
import { repeat } from "../lib/time/periodic-jobs.js";
import type { Settings } from "../settings/settings.js";
import { rewind } from "../storage/retention/rewind.js";
import type { Storage } from "../storage/storage.js";
import { logTraffic } from "./event-logging.js";
import { eventReadersOf } from "./event-readers.js";
import type { Metrics } from "./metrics.js";
import { clockJob, scheduleJob, sharedJobs } from "./periodic-jobs.js";
import { localScheduler } from "./scheduler.js";
import { createSenders } from "./senders.js";
import type { Terminal } from "./terminal.js";
import { wakePendingQueues, wakeQueuesOnChanges } from "./wake-queues.js";

export interface PipelineParts {
  settings: Settings;
  terminal: Terminal;
  metrics: Metrics;
  storage: Storage;
  catalog: Catalog;
  tenancy: Tenancy;
  sandbox: Sandbox;
}

/** The services that take an event from ingest to delivery, as commands and the API use them. */
export interface Pipeline {
  ingest: Ingest;
  recorder: Recorder;
  refusals: Refusals;
  handshakes: Handshakes;
  revisions: PastRevisions;
  renderer: DeliveryRenderer;
  replayer: Replayer;
  queues: QueueScheduler;
  tunnels: Tunnels;
  playerIndexer: PlayerIndexer;
  /** Stops the background work, but leaves the queues running for the last requests. */
  stopPeriodicJobs(): Promise<unknown>;
}

/**
 * Builds and starts the pipeline. Resolves once the queues with deliveries left from the last run
 * have been woken.
 */
export async function startPipeline(parts: PipelineParts): Promise<Pipeline> {
  const { settings, terminal, metrics, storage, catalog, tenancy, sandbox } = parts;
  const { journal, shortLived, sharing } = storage;
  const { log } = terminal;

  const revisions = new PastRevisions(tenancy, journal);
  const memoryBudget = new MemoryBudget();
  const renderer = new DeliveryRenderer(journal, tenancy, revisions, memoryBudget);
  const boardCounter = new BoardCounter({
    directory: tenancy,
    journal,
    revisions,
    memoryBudget,
  });
  const playerIndexer = new PlayerIndexer({ journal, memoryBudget });
  const eventReaders = eventReadersOf(tenancy, boardCounter, playerIndexer);
  const quota = new Quota(journal, settings.WORKSPACE_QUOTA, eventReaders);
  const recorder = new Recorder(tenancy, journal, quota, aliasLookup(journal, playerIndexer));
  const handshakes = new Handshakes(shortLived);
  const ingest = new Ingest(recorder, handshakes, new SenderMessages(journal));
  catalog.on("changed", (now, before) => {
    quota.noteChanged(now.id);
    recorder.countBackfill
      .prepare(now, before)
      .catch((error) =>
        log.debug(
          { workspace: now.id, reason: messageOf(error) },
          "cannot count stored events for a new rule; the next event will retry",
        ),
      );
  });

  const rerouter = new Rerouter(tenancy, journal, revisions);
  const tunnels = new Tunnels(tenancy, sharing && shortLived);
  const deliveryWorker = new DeliveryWorker({
    directory: tenancy,
    journal,
    rerouter,
    transformer: new Transformer(journal, sandbox, memoryBudget),
    renderer,
    senders: createSenders(settings, terminal, sharing, {
      payloads: new ServicePayloads(new Payloads(journal, renderer), journal, tenancy),
      tunnels,
      journal,
    }),
  });
  logTraffic(log, ingest, recorder, deliveryWorker);
  metrics.observe(recorder, deliveryWorker, rerouter);

  // The clock may have been set back while the relay was down. A full disk must not stop the start.
  const workspaceIds = tenancy.workspaces().map(({ id }) => id);
  await rewind(journal, workspaceIds, 0).catch((error) =>
    log.warn({ reason: messageOf(error) }, "cannot check stored times against the clock"),
  );
  const scheduler = settings.DATABASE_URL
    ? await (await import("./shared-scheduler.js")).sharedScheduler(
        settings.DATABASE_URL,
        storage,
        deliveryWorker,
        log,
      )
    : localScheduler(deliveryWorker, log);
  const { queueScheduler } = scheduler;
  // Only the replica that an agent is connected to can send to it, but BullMQ may run a job on any
  // replica. So tunnels' queues also run on a local scheduler.
  const tunnelScheduler = sharing ? new LocalQueueScheduler(deliveryWorker, log) : queueScheduler;
  tunnels.on("ready", (queue) => tunnelScheduler.wakeNow(queue, "repaired"));
  // The delivery that a back-off is for may have been cancelled on another replica.
  tunnels.on("poll", (queue) => tunnelScheduler.wakeNow(queue, "recheck"));
  wakeQueuesOnChanges({
    catalog,
    journal,
    recorder,
    rerouter,
    deliveryWorker,
    queueScheduler,
    log,
  });
  await wakePendingQueues({ journal, queueScheduler }, "retry");

  const boards = new BoardUpdater(
    journal,
    boardCounter,
    (queue) => queueScheduler.wake(queue),
    settings.WORKSPACE_QUOTA,
  );
  const periodicJobParts = {
    settings,
    tenancy,
    journal,
    shortLived,
    queueScheduler,
    boards,
    eventReaders,
    playerIndexer,
    catalog,
    tunnels,
  };
  const stops = [
    await scheduler.repeat(sharedJobs(periodicJobParts)),
    repeat([clockJob(periodicJobParts, recorder.clockWatch), scheduleJob(periodicJobParts)], log),
    async () => {
      await tunnels.stop();
      if (tunnelScheduler !== queueScheduler) await tunnelScheduler.stop();
    },
    () => recorder.countBackfill.stop(),
  ];
  return {
    ingest,
    recorder,
    refusals: new Refusals(journal, log),
    handshakes,
    revisions,
    renderer,
    replayer: new Replayer({ directory: tenancy, journal, rerouter, queueScheduler }),
    queues: queueScheduler,
    tunnels,
    playerIndexer,
    stopPeriodicJobs: () => Promise.all(stops.map((stop) => stop())),
  };
}
