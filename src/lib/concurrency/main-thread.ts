import { setTimeout as sleep } from "node:timers/promises";
import { connectionsAccepted } from "./connection-burst.js";
import { FairQueue } from "./fair-queue.js";

/**
 * How long steps may run before the event loop gets to look at the network and the database again.
 */
const TIME_SLICE_MS = 4;
/**
 * After a step that took longer than this, no step runs for this long. A commit needs a tick of the
 * event loop for each of its statements, and would otherwise wait for a long step in every tick.
 */
const PAUSE_MS = 10;

const waiting = new FairQueue<() => void>();
/** Undefined while no step has run in this tick of the event loop. */
let sliceEndsAt: number | undefined;
let lastStepMs = 0;

/**
 * Runs a synchronous step of some tens of milliseconds at most on the main thread. Large work is a
 * loop of such steps. Once this tick's time slice is used up, steps wait for the next tick, and the
 * tenant that has used the least time goes first.
 */
export async function runStep<Result>(tenant: string, step: () => Result): Promise<Result> {
  const mustWait = !hasTimeLeft() || !waiting.isEmpty;
  if (mustWait) await new Promise<void>((resume) => waiting.push(tenant, resume));
  const startedAt = performance.now();
  try {
    return step();
  } finally {
    lastStepMs = performance.now() - startedAt;
    if (mustWait) {
      waiting.charge(tenant, lastStepMs);
      if (hasTimeLeft()) resumeNext();
    }
  }
}

/** Maps over many items, with one step for each. */
export async function mapInSteps<Item, Result>(
  tenant: string,
  items: Iterable<Item>,
  step: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await runStep(tenant, () => step(item)));
  return results;
}

function hasTimeLeft(): boolean {
  return performance.now() < (sliceEndsAt ?? startSlice());
}

function startSlice(): number {
  sliceEndsAt = performance.now() + TIME_SLICE_MS;
  setImmediate(endSlice);
  return sliceEndsAt;
}

async function endSlice(): Promise<void> {
  if (!waiting.isEmpty) {
    if (lastStepMs > PAUSE_MS) await sleep(PAUSE_MS);
    await connectionsAccepted();
  }
  sliceEndsAt = undefined;
  if (waiting.isEmpty) return;
  startSlice();
  resumeNext();
}

function resumeNext(): void {
  const [, resume] = waiting.shift() ?? [];
  resume?.();
}
