import type { Catalog } from "../config/resources/catalog.js";
import type { Tenancy } from "../config/resources/tenancy.js";
import { Payloads } from "../delivery/batching/payloads.js";
import { Composer } from "../delivery/batching/renderer.js";
import { Replayer } from "../delivery/queue/replay.js";
import { type Lanes, LocalLanes } from "../delivery/queue/scheduler.js";
import { Transformer } from "../delivery/queue/transformer.js";
import { Courier } from "../delivery/queue/worker.js";
import { Follower } from "../delivery/rerouting/rerouter.js";
import { showing } from "../delivery/senders/post-or-edit.js";
import { Tunnels } from "../delivery/senders/tunnels.js";
import type { Sandbox } from "../engine/transforms/sandbox.js";
import { BoardCounter } from "../features/boards/counter.js";
import { BoardKeeper } from "../features/boards/updater.js";
import { Greetings } from "../ingest/handshakes.js";
import { Intake } from "../ingest/ingest.js";
import { Quota } from "../ingest/quota.js";
import { Recorder } from "../ingest/recorder.js";
import { Refusals } from "../ingest/refusals.js";
import { PastRevisions } from "../jobs/past-revisions.js";
import { Room } from "../lib/concurrency/memory-budget.js";
import { messageOf } from "../lib/errors.js";
import { repeat } from "../lib/time/periodic-jobs.js";
import type { Settings } from "../settings/settings.js";
import { rewind } from "../storage/retention/rewind.js";
import type { Storage } from "../storage/storage.js";
import { logTraffic } from "./event-logging.js";
import type { Metrics } from "./metrics.js";
import { clockChore, scheduleChore, sharedChores } from "./periodic-jobs.js";
import { localScheduler } from "./scheduler.js";
import { createPosters, createSenders } from "./senders.js";
import type { Terminal } from "./terminal.js";
import { keepLanesAwake, nudgeWaitingLanes } from "./wake-queues.js";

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
  intake: Intake;
  recorder: Recorder;
  refusals: Refusals;
  greetings: Greetings;
  revisions: PastRevisions;
  composer: Composer;
  replayer: Replayer;
  lanes: Lanes;
  tunnels: Tunnels;
  /** Ends the background work, and leaves the lanes running for the last requests. */
  stopChores(): Promise<unknown>;
}

/** Resolves once the lanes have picked up what the last run left. */
export async function startPipeline(parts: PipelineParts): Promise<Pipeline> {
  const { settings, terminal, metrics, storage, catalog, tenancy, sandbox } = parts;
  const { journal, shortLived, sharing } = storage;
  const { log } = terminal;

  const revisions = new PastRevisions(tenancy, journal);
  const room = new Room();
  const composer = new Composer(journal, revisions, room);
  const boardCounter = new BoardCounter({ directory: tenancy, journal, revisions, room });
  const quota = new Quota(journal, settings.WORKSPACE_QUOTA, boardCounter);
  const recorder = new Recorder(tenancy, journal, quota);
  const greetings = new Greetings(shortLived);
  const intake = new Intake(recorder, greetings);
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

  const follower = new Follower(tenancy, journal, revisions);
  const posters = createPosters(settings, sharing);
  const tunnels = new Tunnels(tenancy, sharing && shortLived);
  const courier = new Courier({
    directory: tenancy,
    journal,
    follower,
    transformer: new Transformer(journal, sandbox, room),
    composer,
    senders: createSenders(settings, terminal, posters, {
      payloads: new Payloads(journal, composer),
      tunnels,
      journal,
    }),
  });
  logTraffic(log, intake, recorder, courier);
  metrics.observe(recorder, courier, follower);

  // The clock may have been set back while the relay was down. A full disk must not stop the start.
  const workspaceIds = tenancy.workspaces().map(({ id }) => id);
  await rewind(journal, workspaceIds, 0).catch((error) =>
    log.warn({ reason: messageOf(error) }, "cannot check stored times against the clock"),
  );
  const scheduler = settings.DATABASE_URL
    ? await (await import("./shared-scheduler.js")).sharedScheduler(
        settings.DATABASE_URL,
        storage,
        courier,
        log,
      )
    : localScheduler(courier, log);
  const { lanes } = scheduler;
  // Only the replica that an agent reached can send to it, and the queue may pick any.
  const agentsLanes = sharing ? new LocalLanes(courier, log) : lanes;
  tunnels.on("ready", (lane) => agentsLanes.nudge(lane, "fix"));
  tunnels.on("poll", (lane) => agentsLanes.wake(lane));
  keepLanesAwake({ catalog, journal, recorder, follower, courier, lanes, log });
  await nudgeWaitingLanes({ journal, lanes }, "hope");

  const show = showing(posters, terminal.print);
  const boards = new BoardKeeper(journal, boardCounter, show, settings.WORKSPACE_QUOTA);
  const choreParts = { settings, tenancy, journal, shortLived, lanes, boards, boardCounter };
  const stops = [
    await scheduler.repeat(sharedChores(choreParts)),
    repeat([clockChore(choreParts, recorder.clockWatch), scheduleChore(choreParts)], log),
    async () => {
      await tunnels.stop();
      if (agentsLanes !== lanes) await agentsLanes.stop();
    },
    () => recorder.catchUp.stop(),
  ];
  return {
    intake,
    recorder,
    refusals: new Refusals(journal, log),
    greetings,
    revisions,
    composer,
    replayer: new Replayer({ directory: tenancy, journal, follower, lanes }),
    lanes,
    tunnels,
    stopChores: () => Promise.all(stops.map((stop) => stop())),
  };
}
