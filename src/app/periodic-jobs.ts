import type { FileServices, WatchedFile } from "../config/import/watched-file.js";
import type { Catalog } from "../config/resources/catalog.js";
import type { Tenancy } from "../config/resources/tenancy.js";
import type { QueueScheduler } from "../delivery/queue/scheduler.js";
import type { Tunnels } from "../delivery/senders/tunnels.js";
import type { BoardUpdater } from "../features/boards/updater.js";
import { queueReminders } from "../features/incidents/reminders.js";
import { notify } from "../features/notices/notify.js";
import { ScheduleRunner } from "../features/notices/schedules.js";
import { checkSilence } from "../features/notices/silence-alarms.js";
import type { PlayerIndexer } from "../features/players/indexer.js";
import { removeExpiredEntries } from "../features/players/watch-list.js";
import type { EventReaders } from "../ingest/quota.js";
import { MINUTE, SECOND } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import type { ClockWatch } from "../lib/time/clock-watch.js";
import type { PeriodicJob } from "../lib/time/periodic-jobs.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Settings } from "../settings/settings.js";
import type { Journal } from "../storage/journal.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";
import { Pruner } from "../storage/retention/pruner.js";
import { rewind, rewindDeliveries } from "../storage/retention/rewind.js";
import { wakePendingQueues } from "./wake-queues.js";

export interface PeriodicJobParts {
  settings: Settings;
  tenancy: Tenancy;
  journal: Journal;
  shortLived: ShortLived;
  queueScheduler: QueueScheduler;
  boards: BoardUpdater;
  eventReaders: EventReaders;
  playerIndexer: PlayerIndexer;
  catalog: Catalog;
  tunnels: Tunnels;
}

/**
 * Returns the periodic jobs that one replica runs on behalf of all. Their names are stored as
 * BullMQ scheduler ids, and must not change.
 */
export function sharedJobs({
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
}: PeriodicJobParts): PeriodicJob[] {
  const pruner = new Pruner(journal, settings.RETENTION, (id) => eventReaders.uncounted(id));
  const openWorkspaces = (): Workspace[] =>
    tenancy.workspaces().filter(({ id }) => !tenancy.whyClosed(id));
  return [
    {
      name: "pruning",
      everyMs: Math.max(SECOND, Math.min(settings.RETENTION / 4, MINUTE)),
      run: (signal) =>
        pruner.run(
          tenancy.workspaces().map(({ id }) => id),
          signal,
        ),
    },
    {
      name: "silence alarms",
      everyMs: SECOND,
      async run() {
        for (const delivery of await checkSilence(openWorkspaces(), journal))
          queueScheduler.wake(delivery);
      },
    },
    {
      name: "notices",
      everyMs: 2 * SECOND,
      async run() {
        for (const workspace of openWorkspaces()) {
          const deliveries = await notify(workspace, journal, settings.WORKSPACE_QUOTA, (id) =>
            tunnels.isConnected(id),
          );
          for (const delivery of deliveries) queueScheduler.wake(delivery);
        }
      },
    },
    {
      name: "reminders",
      everyMs: SECOND,
      async run() {
        for (const workspace of openWorkspaces())
          for (const queue of await queueReminders(workspace, journal)) queueScheduler.wake(queue);
      },
    },
    {
      name: "keeping boards",
      everyMs: 2.2 * SECOND,
      run: (signal) => boards.run(openWorkspaces(), signal),
    },
    {
      name: "keeping players",
      everyMs: 2 * SECOND,
      run: (signal) =>
        Promise.all(
          openWorkspaces().map(async (workspace) => {
            await playerIndexer.catchUpInBackground(workspace, 10 * SECOND, signal);
            await playerIndexer.publishDue(workspace, SECOND);
          }),
        ),
    },
    {
      name: "expiring list entries",
      everyMs: SECOND,
      async run() {
        for (const workspace of openWorkspaces()) await removeExpiredEntries(catalog, workspace);
      },
    },
    { name: "sweeping short-lived state", everyMs: MINUTE, run: () => shortLived.sweep() },
  ];
}

/**
 * Returns the job that corrects stored times after the clock was set back. It runs on every
 * replica, because each keeps its own reading of the shared clock.
 */
export function clockJob(parts: PeriodicJobParts, watch: ClockWatch): PeriodicJob {
  const { journal, tenancy } = parts;
  return {
    name: "watching the clock",
    everyMs: SECOND / 2,
    async run() {
      // If the database is unreachable, its other users report that.
      await journal.syncClock().catch(() => {});
      const { setBackBy } = watch.read();
      if (setBackBy === 0) return;
      const workspaceIds = tenancy.workspaces().map(({ id }) => id);
      await rewind(journal, workspaceIds, setBackBy);
      const now = clock.now();
      watch.noteRewound(setBackBy);
      // Events that came in meanwhile were still queued by the old time. The empty writes wait for
      // commits that are under way, so that the second pass sees their deliveries too.
      for (const id of workspaceIds) await journal.write(id, [id], async () => {});
      await rewindDeliveries(journal, now);
      await wakePendingQueues(parts, "recheck");
    },
  };
}

/**
 * Returns the job that fires schedules. It runs on every replica's own timer, because a BullMQ job
 * would cost four database writes a second.
 */
export function scheduleJob({
  settings,
  tenancy,
  journal,
  queueScheduler,
}: PeriodicJobParts): PeriodicJob {
  const scheduleRunner = new ScheduleRunner(journal, settings.WORKSPACE_QUOTA);
  return {
    name: "firing schedules",
    everyMs: SECOND / 4,
    run: () =>
      Promise.all(
        tenancy
          .workspaces()
          .filter(({ id, schedules }) => schedules.length > 0 && !tenancy.whyClosed(id))
          .map(async (workspace) => {
            for (const delivery of await scheduleRunner.fireDue(workspace))
              queueScheduler.wake(delivery);
          }),
      ),
  };
}

/** Returns the jobs for the watched `--config` file. Each replica reads its own copy. */
export function fileJobs(
  file: WatchedFile | undefined,
  services: FileServices,
  { RECONCILE_INTERVAL }: Settings,
): PeriodicJob[] {
  if (!file) return [];
  return [
    { name: "watching the file", everyMs: SECOND / 4, run: () => file.poll(services) },
    { name: "undoing drift", everyMs: RECONCILE_INTERVAL, run: () => file.undoDrift(services) },
  ];
}
