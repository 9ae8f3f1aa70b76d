import type { Selection } from "../engine/matching/selector.js";
import { SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { createJobRunner } from "../lib/workers/job-runner.js";
import { JobLimitError } from "../lib/workers/worker-pool.js";
import { takesPayload } from "../model/config/destination.js";
import type { Origin } from "../model/config/source.js";
import type { EventView, Serialized } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import { PURE_JOBS } from "./pure-jobs.js";
import { payloadMessage, type RenderOptions } from "./render.js";

const SECONDS_PER_JOB = 5;
const HEAP_MB = 160;

/**
 * Runs `PURE_JOBS` for a tenant: on the main thread, or in a worker thread if a job exceeds its CPU
 * budget. There are two threads, so that one workspace cannot occupy them all.
 */
export const jobs = createJobRunner(PURE_JOBS, new URL("./worker.js", import.meta.url), {
  threads: 2,
  timeMs: SECONDS_PER_JOB * SECOND,
  heapMb: HEAP_MB,
});

/**
 * Returns a `catch` handler that turns a `JobLimitError` into a `UserError` naming the limit, and
 * rethrows any other error.
 */
export function refuseOverLimit(work: string, remedy: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof JobLimitError)) throw error;
    const limit = error.limit === "time" ? `${SECONDS_PER_JOB} seconds` : `${HEAP_MB} MB of memory`;
    throw new UserError(`${work} exceeded the limit of ${limit}. ${remedy}`, "TOO_LARGE");
  };
}

export const refuseSlowRules = refuseOverLimit(
  "Trying the rules on one event",
  'Simplify the "matches" rules on its long fields, or send those shorter.',
);

/**
 * Renders an event's message, for deliveries, previews and tests alike. If rendering exceeds the
 * job's limits, the message says that the event is too large to show.
 */
export async function messageFor(
  tenant: string,
  event: Serialized<EventView>,
  source: Origin,
  selection: Selection,
  options: RenderOptions = {},
): Promise<Message> {
  if (takesPayload(options.target)) return payloadMessage(event, event.json);
  return jobs.renderEvent(tenant, event, source, selection, options).catch((error: unknown) => {
    if (!(error instanceof JobLimitError)) throw error;
    const plain = { ...selection, style: { mention: selection.style?.mention } };
    return jobs.renderEvent(tenant, { ...event, json: "{}" }, source, plain, {
      ...options,
      isTooLarge: true,
    });
  });
}
