import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, withBackend } from "bullmq";
import type { Logger } from "pino";
import { BullMqQueueScheduler, type QueueJob } from "../delivery/queue/bullmq-scheduler.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { SECOND } from "../lib/duration.js";
import { messageOf } from "../lib/errors.js";
import { CLOCK_SLACK_MS, clock } from "../lib/time/clock.js";
import { type PeriodicJob, repeat } from "../lib/time/periodic-jobs.js";
import { INSTALLATION } from "../storage/journal.js";
import { connectionSettings } from "../storage/postgres/database.js";
import type { Sql } from "../storage/sql/database.js";
import type { Storage } from "../storage/storage.js";
import type { Scheduler } from "./scheduler.js";

const { Queue, Worker } = withBackend(createPostgresBackend);

const JOB_SCHEMA = "relay_jobs";

// A job mostly waits for its destination, and one workspace's 500 must not take up every place.
const QUEUES_AT_ONCE = 2000;
// A dead replica's jobs go to another after the lock and two checks at most: 16 s.
const TAKE_OVER = {
  lockDuration: 10 * SECOND,
  stalledInterval: 3 * SECOND,
  maxStalledCount: 1000,
  runRetryDelay: SECOND,
};
/** The journal is the record. A job is only a reminder to look at it. */
const FORGET = { removeOnComplete: true, removeOnFail: true };

/** Hands lanes and chores to one replica at a time, through BullMQ in the same database. */
export async function sharedScheduler(
  url: string,
  { database, journal, shortLived }: Storage,
  deliveryWorker: DeliveryWorker,
  log: Logger,
): Promise<Scheduler> {
  const connection = {
    ...connectionSettings(url),
    schema: JOB_SCHEMA,
    migrate: true,
    query_timeout: 15 * SECOND,
    max: 4,
  } as const;
  let lastComplaintAt = Number.NEGATIVE_INFINITY;
  // While the database is away, every part of BullMQ says so many times a second.
  const complain = (error: unknown): void => {
    if (performance.now() - lastComplaintAt < 5 * SECOND) return;
    lastComplaintAt = performance.now();
    log.error({ reason: messageOf(error) }, "the job queue cannot use the database; retrying");
  };

  const deliveryJobs = new Queue<QueueJob>("lanes", { connection, defaultJobOptions: FORGET }).on(
    "error",
    complain,
  );
  await deliveryJobs.waitUntilReady();
  const queues: BullMqQueueScheduler = new BullMqQueueScheduler({
    worker: deliveryWorker,
    shortLived,
    complain,
    add: (job, options) => deliveryJobs.add("lane", job, options),
    close: () => closeAll(deliveryJobWorker, deliveryJobs),
  });
  const deliveryJobWorker = new Worker<QueueJob>("lanes", ({ data }) => queues.run(data), {
    connection,
    concurrency: QUEUES_AT_ONCE,
    ...TAKE_OVER,
  });
  deliveryJobWorker.on("error", complain).on("failed", (_job, error) => complain(error));

  // A crash between a commit and its job leaves deliveries that nothing would wake.
  const sweep: PeriodicJob = {
    name: "waking lanes",
    everyMs: 5 * SECOND,
    async run() {
      const table = journal.reportsOf(INSTALLATION).queues;
      for (const queue of await table.having("pending")) {
        const { oldestDueAt = 0, trouble } = await table.waiting(queue);
        if (Math.max(oldestDueAt, trouble?.retryAt ?? 0) <= clock.now()) queues.wake(queue);
      }
    },
  };

  return {
    queues,
    async repeat(given) {
      const periodicJobs = [...given, sweep];
      const stopping = new AbortController();
      const queue = new Queue("chores", { connection: { ...connection, max: 1 } }).on(
        "error",
        complain,
      );
      const schedule = ({ name, everyMs }: PeriodicJob): Promise<unknown> =>
        queue.upsertJobScheduler(schedulerId(name), { every: everyMs }, { name, opts: FORGET });
      for (const periodicJob of periodicJobs) await schedule(periodicJob);
      // On a local timer, since BullMQ's own timing is what this repairs.
      const repair: PeriodicJob = {
        name: "rewinding jobs",
        everyMs: SECOND,
        run: () => rewindJobs().catch(complain),
      };
      async function rewindJobs(): Promise<void> {
        await rewindJobLocks(database);
        const schedulers = await queue.getJobSchedulers();
        for (const periodicJob of periodicJobs) {
          const id = schedulerId(periodicJob.name);
          // A scheduler is missing if a crash came between the two calls below.
          const next = schedulers.find(({ key }) => key === id)?.next;
          if (next && next <= Date.now() + 2 * periodicJob.everyMs + CLOCK_SLACK_MS) continue;
          await queue.removeJobScheduler(id);
          await schedule(periodicJob);
        }
      }
      const stopRepairing = repeat([repair], log);
      const running = new Set<string>();
      const worker = new Worker(
        "chores",
        async ({ name }) => {
          // A long run of one chore must not take up the slots of the others.
          if (running.has(name)) return;
          running.add(name);
          await periodicJobs
            .find((periodicJob) => periodicJob.name === name)
            ?.run(stopping.signal)
            .catch(complain);
          running.delete(name);
        },
        {
          connection: { ...connection, max: 2 },
          concurrency: periodicJobs.length + 1,
          ...TAKE_OVER,
        },
      ).on("error", complain);
      return () => {
        stopping.abort();
        return closeAll({ close: stopRepairing }, worker, queue);
      };
    },
  };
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
  const lockEnd = now + TAKE_OVER.lockDuration;
  await database.query(
    `UPDATE ${JOB_SCHEMA}.job SET locked_until_ms = ? WHERE state = 'active' AND locked_until_ms > ?`,
    [lockEnd, lockEnd + CLOCK_SLACK_MS],
  );
  await database.query(
    `DELETE FROM ${JOB_SCHEMA}.meta WHERE CASE WHEN field = 'stalled-check' THEN value::bigint > ? END`,
    [now + CLOCK_SLACK_MS],
  );
}

/** Closing waits for the database, which may be away. Whatever is left is taken over anyway. */
async function closeAll(...parts: { close(): Promise<void> }[]): Promise<void> {
  const closing = parts.reduce(
    (before, part) => before.then(() => part.close()),
    Promise.resolve(),
  );
  await Promise.race([closing.catch(() => {}), sleep(12 * SECOND, undefined, { ref: false })]);
}
