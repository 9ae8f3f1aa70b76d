// Node accepts one connection per tick of the event loop. If each tick also runs several
// milliseconds of other work, the last of 500 queued connections waits for seconds. So work that can
// wait is paused until a burst of connections has been accepted.
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { TokenBucket } from "./token-bucket.js";

/** Connections may never stop coming, so pauses may take at most three quarters of the time. */
const pauseBudgetMs = new TokenBucket(1000, 0.75);
/** A shorter pause would end before the work in progress has reached a point where it can wait. */
const MIN_PAUSE_MS = 100;

let hasNewConnection = false;
let pause: Promise<void> | undefined;

/** Call this for every connection that the server accepts. */
export function noteConnection(): void {
  hasNewConnection = true;
  if (!pause && pauseBudgetMs.tokens() > MIN_PAUSE_MS) pause = untilTickWithoutConnection();
}

/** Resolves when the current burst of connections has been accepted, or at once if there is none. */
export async function connectionsAccepted(): Promise<void> {
  await pause;
}

async function untilTickWithoutConnection(): Promise<void> {
  await yieldToEventLoop();
  const startedAt = performance.now();
  const deadline = startedAt + pauseBudgetMs.tokens(startedAt);
  while (hasNewConnection && performance.now() < deadline) {
    hasNewConnection = false;
    await yieldToEventLoop();
  }
  pauseBudgetMs.spend(performance.now() - startedAt);
  pause = undefined;
}
