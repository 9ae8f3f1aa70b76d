import type { Selection } from "../engine/matching/selector.js";
import { SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { runnerOf } from "../lib/workers/job-runner.js";
import { JobLimitError } from "../lib/workers/worker-pool.js";
import { takesPayload } from "../model/config/destination.js";
import type { Origin } from "../model/config/source.js";
import type { EventView, Serialized } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import { PURE_JOBS } from "./pure-jobs.js";
import { forwarded, type RenderOptions } from "./render.js";

const SECONDS_PER_JOB = 5;
const HEAP_MB = 160;

/** The pure jobs, each run in a workspace's turn. Two threads, so that one workspace cannot have all. */
export const jobs = runnerOf(PURE_JOBS, new URL("./worker.js", import.meta.url), {
  threads: 2,
  timeMs: SECONDS_PER_JOB * SECOND,
  heapMb: HEAP_MB,
});

/** Turns a job's overrun into a refusal that names the limit, and passes other errors on. */
export function refuseOverLimit(work: string, remedy: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof JobLimitError)) throw error;
    const limit = error.limit === "time" ? `${SECONDS_PER_JOB} seconds` : `${HEAP_MB} MB of memory`;
    throw new UserError(`${work} may take ${limit}, and this takes more. ${remedy}`, "TOO_LARGE");
  };
}

export const refuseSlowRules = refuseOverLimit(
  "Trying the rules on one event",
  'Simplify the "matches" rules on its long fields, or send those shorter.',
);

/** Where every message comes from: a lane's, a preview's and a test's. */
export async function messageFor(
  tenant: string,
  event: Serialized<EventView>,
  source: Origin,
  selection: Selection,
  occasion: RenderOptions = {},
): Promise<Message> {
  if (takesPayload(occasion.target)) return forwarded(event, event.json);
  return jobs.renderEvent(tenant, event, source, selection, occasion).catch((error: unknown) => {
    if (!(error instanceof JobLimitError)) throw error;
    const note = "The event is too large to show";
    const plain = { ...selection, style: { mention: selection.style?.mention } };
    return jobs.renderEvent(tenant, { ...event, json: "{}" }, source, plain, { ...occasion, note });
  });
}
