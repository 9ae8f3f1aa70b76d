import type { Catalog } from "../config/resources/catalog.js";
import type { Tenancy } from "../config/resources/tenancy.js";
import { Payloads } from "../delivery/batching/payloads.js";
import { DeliveryRenderer } from "../delivery/batching/renderer.js";
import { Replayer } from "../delivery/queue/replay.js";
import { LocalQueueScheduler, type QueueScheduler } from "../delivery/queue/scheduler.js";
import { Transformer } from "../delivery/queue/transformer.js";
import { DeliveryWorker } from "../delivery/queue/worker.js";
import { Rerouter } from "../delivery/rerouting/rerouter.js";
import { createPostOrEdit } from "../delivery/senders/post-or-edit.js";
import { Tunnels } from "../delivery/senders/tunnels.js";
import type { Sandbox } from "../engine/transforms/sandbox.js";
import { BoardCounter } from "../features/boards/counter.js";
import { BoardUpdater } from "../features/boards/updater.js";
import { Handshakes } from "../ingest/handshakes.js";
import { Ingest } from "../ingest/ingest.js";
import { Quota } from "../ingest/quota.js";
import { Recorder } from "../ingest/recorder.js";
import { Refusals } from "../ingest/refusals.js";
import { PastRevisions } from "../jobs/past-revisions.js";
import { MemoryBudget } from "../lib/concurrency/memory-budget.js";
import { messageOf } from "../lib/errors.js";
import { repeat } from "../lib/time/periodic-jobs.js";
import type { Settings } from "../settings/settings.js";
import { rewind } from "../storage/retention/rewind.js";
import type { Storage } from "../storage/storage.js";
import { logTraffic } from "./event-logging.js";
import type { Metrics } from "./metrics.js";
import { clockJob, scheduleJob, sharedJobs } from "./periodic-jobs.js";
import { localScheduler } from "./scheduler.js";
import { createPosters, createSenders } from "./senders.js";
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

/** The way of an event, from intake to its lane, as the fronts may use it. */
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
  /** Ends the background work, and leaves the lanes running for the last requests. */
  stopPeriodicJobs(): Promise<unknown>;
}

/** Resolves once the lanes have picked up what the last run left. */
export async function startPipeline(parts: PipelineParts): Promise<Pipeline> {
  const { settings, terminal, metrics, storage, catalog, tenancy, sandbox } = parts;
  const { journal, shortLived, sharing } = storage;
  const { log } = terminal;

  const revisions = new PastRevisions(tenancy, journal);
  const room = new MemoryBudget();
  const renderer = new DeliveryRenderer(journal, revisions, room);
  const boardCounter = new BoardCounter({ directory: tenancy, journal, revisions, room });
  const quota = new Quota(journal, settings.WORKSPACE_QUOTA, boardCounter);
  const recorder = new Recorder(tenancy, journal, quota);
  const handshakes = new Handshakes(shortLived);
  const ingest = new Ingest(recorder, handshakes);
  catalog.on("changed", (now, before) => {
    quota.noteChanged(now.id);
    recorder.catchUp
      .prepare(now, before)
      .catch((error) =>
        log.debug(
          { workspace: now.id, reason: messageOf(error) },
          "counting is left to the next event",
        ),
      );
  });

  const rerouter = new Rerouter(tenancy, journal, revisions);
  const posters = createPosters(settings, sharing);
  const tunnels = new Tunnels(tenancy, sharing && shortLived);
  const worker = new DeliveryWorker({
    directory: tenancy,
    journal,
    rerouter,
    transformer: new Transformer(journal, sandbox, room),
    renderer,
    senders: createSenders(settings, terminal, posters, {
      payloads: new Payloads(journal, renderer),
      tunnels,
      journal,
    }),
  });
  logTraffic(log, ingest, recorder, worker);
  metrics.observe(recorder, worker, rerouter);

  // The clock may have been set back while the relay was down. A full disk must not stop the start.
  const workspaceIds = tenancy.workspaces().map(({ id }) => id);
  await rewind(journal, workspaceIds, 0).catch((error) =>
    log.warn({ reason: messageOf(error) }, "cannot check stored times against the clock"),
  );
  const scheduler = settings.DATABASE_URL
    ? await (await import("./shared-scheduler.js")).sharedScheduler(
        settings.DATABASE_URL,
        storage,
        worker,
        log,
      )
    : localScheduler(worker, log);
  const { queues } = scheduler;
  // Only the replica that an agent reached can send to it, and the queue may pick any.
  const agentsQueues = sharing ? new LocalQueueScheduler(worker, log) : queues;
  tunnels.on("ready", (queue) => agentsQueues.wakeNow(queue, "fix"));
  tunnels.on("poll", (queue) => agentsQueues.wake(queue));
  wakeQueuesOnChanges({ catalog, journal, recorder, rerouter, worker, queues, log });
  await wakePendingQueues({ journal, queues }, "hope");

  const show = createPostOrEdit(posters, terminal.print);
  const boards = new BoardUpdater(journal, boardCounter, show, settings.WORKSPACE_QUOTA);
  const periodicJobParts = { settings, tenancy, journal, shortLived, queues, boards, boardCounter };
  const stops = [
    await scheduler.repeat(sharedJobs(periodicJobParts)),
    repeat([clockJob(periodicJobParts, recorder.clockWatch), scheduleJob(periodicJobParts)], log),
    async () => {
      await tunnels.stop();
      if (agentsQueues !== queues) await agentsQueues.stop();
    },
    () => recorder.catchUp.stop(),
  ];
  return {
    ingest,
    recorder,
    refusals: new Refusals(journal, log),
    handshakes,
    revisions,
    renderer,
    replayer: new Replayer({ directory: tenancy, journal, rerouter, queues }),
    queues,
    tunnels,
    stopPeriodicJobs: () => Promise.all(stops.map((stop) => stop())),
  };
}
