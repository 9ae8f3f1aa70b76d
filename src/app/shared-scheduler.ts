import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, runMigrations, withBackend } from "bullmq";
import pg from "pg";
import type { Logger } from "pino";
import { BullMqQueueScheduler, type QueueJob } from "../delivery/queue/bullmq-scheduler.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { SECOND } from "../lib/duration.js";
import { messageOf } from "../lib/errors.js";
import { CLOCK_SLACK_MS, clock } from "../lib/time/clock.js";
import { type PeriodicJob, repeat } from "../lib/time/periodic-jobs.js";
import { INSTALLATION } from "../storage/journal.js";
import { connectionSettings } from "../storage/postgres/connection.js";
import { JOB_SCHEMA } from "../storage/postgres/schema.js";
import type { Sql } from "../storage/sql/database.js";
import type { Storage } from "../storage/storage.js";
import type { Scheduler } from "./scheduler.js";

const { Queue, Worker } = withBackend(createPostgresBackend);

// A job mostly waits for its destination, and one workspace's 500 destinations must not occupy
// every slot.
const MAX_CONCURRENT_QUEUES = 2000;
// Another replica takes over a dead replica's jobs after at most the lock's duration and two stall
// checks: 16 s.
const FAILOVER = {
  lockDuration: 10 * SECOND,
  stalledInterval: 3 * SECOND,
  maxStalledCount: 1000,
  runRetryDelay: SECOND,
};
/** Finished jobs are not kept: the journal is the record, and a job only says to check it. */
const REMOVE_WHEN_DONE = { removeOnComplete: true, removeOnFail: true };

/**
 * Runs each destination's queue and each periodic job on one replica at a time, through BullMQ in
 * the same database. The BullMQ queue names are stored and must not change: "lanes" is for
 * destinations' queues, and "chores" is for periodic jobs.
 */
export async function sharedScheduler(
  url: string,
  { database, journal, shortLived }: Storage,
  deliveryWorker: DeliveryWorker,
  log: Logger,
): Promise<Scheduler> {
  await migrateJobTables(url);
  const connection = {
    ...connectionSettings(url, { search_path: JOB_SCHEMA }),
    schema: JOB_SCHEMA,
    query_timeout: 15 * SECOND,
    max: 4,
  } as const;
  let lastLoggedAt = Number.NEGATIVE_INFINITY;
  // Log at most every 5 s: while the database is unreachable, every part of BullMQ reports an error
  // many times a second.
  const logError = (error: unknown): void => {
    if (performance.now() - lastLoggedAt < 5 * SECOND) return;
    lastLoggedAt = performance.now();
    log.error({ reason: messageOf(error) }, "the job queue cannot use the database; retrying");
  };

  const deliveryJobQueue = new Queue<QueueJob>("lanes", {
    connection,
    defaultJobOptions: REMOVE_WHEN_DONE,
  }).on("error", logError);
  await deliveryJobQueue.waitUntilReady();
  const queueScheduler: BullMqQueueScheduler = new BullMqQueueScheduler({
    deliveryWorker,
    shortLived,
    logError,
    add: (job, options) => deliveryJobQueue.add("lane", job, options),
    close: () => closeAll(deliveryJobWorker, deliveryJobQueue),
  });
  const deliveryJobWorker = new Worker<QueueJob>("lanes", ({ data }) => queueScheduler.run(data), {
    connection,
    concurrency: MAX_CONCURRENT_QUEUES,
    ...FAILOVER,
  });
  deliveryJobWorker.on("error", logError).on("failed", (_job, error) => logError(error));

  // A crash between a commit and its job leaves deliveries that nothing would wake.
  const sweep: PeriodicJob = {
    name: "waking lanes",
    everyMs: 5 * SECOND,
    async run() {
      const queueTable = journal.reportsOf(INSTALLATION).queues;
      for (const queue of await queueTable.having("pending")) {
        const { oldestDueAt = 0, trouble } = await queueTable.waiting(queue);
        if (Math.max(oldestDueAt, trouble?.retryAt ?? 0) <= clock.now()) queueScheduler.wake(queue);
      }
    },
  };

  return {
    queueScheduler,
    async repeat(sharedJobs) {
      const periodicJobs = [...sharedJobs, sweep];
      const stopping = new AbortController();
      const periodicJobQueue = new Queue("chores", { connection: { ...connection, max: 1 } }).on(
        "error",
        logError,
      );
      const schedule = ({ name, everyMs }: PeriodicJob): Promise<unknown> =>
        periodicJobQueue.upsertJobScheduler(
          schedulerId(name),
          { every: everyMs },
          { name, opts: REMOVE_WHEN_DONE },
        );
      for (const periodicJob of periodicJobs) await schedule(periodicJob);
      // On a local timer, since BullMQ's own timing is what this repairs.
      const repair: PeriodicJob = {
        name: "rewinding jobs",
        everyMs: SECOND,
        run: () => rewindJobs().catch(logError),
      };
      async function rewindJobs(): Promise<void> {
        await rewindJobLocks(database);
        const schedulers = await periodicJobQueue.getJobSchedulers();
        for (const periodicJob of periodicJobs) {
          const id = schedulerId(periodicJob.name);
          // A scheduler is missing if a crash came between the two calls below.
          const next = schedulers.find(({ key }) => key === id)?.next;
          if (next && next <= Date.now() + 2 * periodicJob.everyMs + CLOCK_SLACK_MS) continue;
          await periodicJobQueue.removeJobScheduler(id);
          await schedule(periodicJob);
        }
      }
      const stopRepairing = repeat([repair], log);
      const running = new Set<string>();
      const periodicJobWorker = new Worker(
        "chores",
        async ({ name }) => {
          // A slow periodic job must not overlap itself and occupy the other jobs' slots.
          if (running.has(name)) return;
          running.add(name);
          await periodicJobs
            .find((periodicJob) => periodicJob.name === name)
            ?.run(stopping.signal)
            .catch(logError);
          running.delete(name);
        },
        {
          connection: { ...connection, max: 2 },
          concurrency: periodicJobs.length + 1,
          ...FAILOVER,
        },
      ).on("error", logError);
      return () => {
        stopping.abort();
        return closeAll({ close: stopRepairing }, periodicJobWorker, periodicJobQueue);
      };
    },
  };
}

/**
 * Runs BullMQ's migrations without their CREATE SCHEMA IF NOT EXISTS, which needs the CREATE right
 * on the database even though opening the storage has made the schema.
 */
async function migrateJobTables(url: string): Promise<void> {
  const client = new pg.Client(connectionSettings(url)).on("error", () => {});
  await client.connect();
  const query = (text: string, values?: readonly unknown[]): Promise<pg.QueryResult> =>
    client.query(text.startsWith("CREATE SCHEMA") ? "" : text, values && [...values]);
  await runMigrations({ query }, JOB_SCHEMA).finally(() => client.end());
}

/** These ids are stored, so a periodic job must keep its name. */
function schedulerId(name: string): string {
  return name.replaceAll(" ", "-");
}

/**
 * BullMQ stores times by the clock of whichever replica writes them. After that clock was set back,
 * it would not look for a dead replica's jobs, nor take them over, until the clock had caught up.
 * It has no API for these two times, so they are corrected in its tables.
 */
async function rewindJobLocks(database: Sql): Promise<void> {
  const now = Date.now();
  const lockEnd = now + FAILOVER.lockDuration;
  await database.query(
    `UPDATE ${JOB_SCHEMA}.job SET locked_until_ms = ? WHERE state = 'active' AND locked_until_ms > ?`,
    [lockEnd, lockEnd + CLOCK_SLACK_MS],
  );
  await database.query(
    `DELETE FROM ${JOB_SCHEMA}.meta WHERE CASE WHEN field = 'stalled-check' THEN value::bigint > ? END`,
    [now + CLOCK_SLACK_MS],
  );
}

/**
 * Closes the parts in order, but gives up after 12 s, because closing waits for the database, which
 * may be unreachable. Another replica takes over any unfinished jobs.
 */
async function closeAll(...parts: { close(): Promise<void> }[]): Promise<void> {
  const closing = parts.reduce(
    (before, part) => before.then(() => part.close()),
    Promise.resolve(),
  );
  await Promise.race([closing.catch(() => {}), sleep(12 * SECOND, undefined, { ref: false })]);
}
