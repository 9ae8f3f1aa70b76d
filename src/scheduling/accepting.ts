import { setImmediate as nextTurn } from "node:timers/promises";
import { TokenBucket } from "./token-bucket.js";

/** Connections may never stop coming, and then the other work keeps a quarter of the time. */
const milliseconds = new TokenBucket(1000, 0.75);
/** A shorter rush would be over before the work under way has come to rest. */
const SHORTEST_RUSH_MS = 100;
let hasAccepted = false;
let rush: Promise<void> | undefined;

/**
 * Node accepts one connection per turn of the event loop. While more are queued the turns must be
 * short, or the last one waits for hundreds of them. So work that can wait asks `accepting` first.
 */
export function noteConnection(): void {
  hasAccepted = true;
  if (!rush && milliseconds.tokens() > SHORTEST_RUSH_MS) rush = untilAllAreAccepted();
}

/** Resolves after a turn without a new connection. Undefined when there is nothing to wait for. */
export function accepting(): Promise<void> | undefined {
  return rush;
}

async function untilAllAreAccepted(): Promise<void> {
  await nextTurn();
  const startedAt = performance.now();
  const until = startedAt + milliseconds.tokens(startedAt);
  while (hasAccepted && performance.now() < until) {
    hasAccepted = false;
    await nextTurn();
  }
  const now = performance.now();
  milliseconds.spend(now - startedAt, now);
  rush = undefined;
}
