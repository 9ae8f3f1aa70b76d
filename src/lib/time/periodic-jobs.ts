import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "../errors.js";

export interface PeriodicJob {
  name: string;
  everyMs: number;
  /** Should end soon after `signal` aborts. */
  run(signal: AbortSignal): Promise<unknown>;
}

/**
 * Runs each job repeatedly, waiting `everyMs` before each run, so a job never overlaps itself.
 * Returns a function that stops the jobs and waits for running ones to finish.
 */
export function repeat(periodicJobs: readonly PeriodicJob[], log: Logger): () => Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const loops = periodicJobs.map(async ({ name, everyMs, run }) => {
    while (await sleep(everyMs, true, { signal }).catch(() => false)) {
      await run(signal).catch((error) => log.error({ reason: messageOf(error) }, `${name} failed`));
    }
  });
  return async () => {
    stopping.abort();
    await Promise.all(loops);
  };
}
